function mpc = grid
% A DC model. Resistances, voltages and reactive power are placeholders, unfit for AC studies.
mpc.version = '2';
mpc.name = 'triangle';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	1	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	1	1	1.1	0.9;
	3	1	150	0	0	0	1	1	0	1	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	0	0	1	100	1	200	0;
	2	0	0	0	0	1	100	1	200	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0	0.1	0	0	0	0	0	0	1	-360	360;
	1	3	0	0.1	0	70	0	0	0	0	1	-360	360;
	2	3	0	0.1	0	0	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	terms
mpc.gencost = [
	2	0	0	3	0.01	10	0;
	2	0	0	3	0	30	0;
];

%	fbus	tbus	status	Pf	Pt	Qf	Qt	Vf	Vt	Pmin	Pmax	QminF	QmaxF	QminT	QmaxT	loss0	loss1
mpc.dcline = [
	1	3	1	0	0	0	0	1	1	-10	10	0	0	0	0	0	0;
];
