"""Operator drills: decide the day before, watch an unseen day play, and tell luck from judgement."""
