"""Placing farms and ADNs: a map to point at, and a table to edit."""

from contextlib import suppress
from typing import Any

from mjcc_app import widgets as ui
from mjcc_app.pages.data.draft import Draft
from mjcc_app.pages.data.grid_preview import KINDS, Mark, grid_map, marks_table
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.recipes.placing import Site, placed_sites, with_site_added, with_site_changed, without_site
from mjcc_data.recipes.recipe import Farm, Recipe
from mjcc_data.recipes.sites import with_sites

_BUS, _CAPACITY, _RECORDS = "Bus", "Capacity (MW)", "Records"


class SiteEditor:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.sites: list[Site] = []
        self._grid: Grid | None = None
        self._shown: Recipe | None = None
        using = "Click a bus to choose it. Drag to zoom."
        self.map = ui.Plot("Where they stand", height="max(330px, 100vh - 390px)", help=using)
        self.map.on_click(self._point)
        self.kind = ui.Segmented("New site", {kind: KINDS[kind] for kind in ("wind", "pv", "adn")})
        self.bus = ui.Number("At bus", 1, step=1, min=0).on_change(lambda _: self._draw())
        self.capacity = ui.Number("Capacity", 10.0, min=0, max=1e6, unit="MW")
        self.kind.on_change(lambda kind: setattr(self.capacity, "disabled", kind == "adn"))
        self.table = ui.Table(
            "Farms and ADNs",
            on_select=self._select,
            on_edit=self._edit,
            editable=[_BUS, _CAPACITY, _RECORDS],
            classes="mj-sites",
            empty="None yet. Without any, the study is a DC optimal power flow.",
        )
        self.remove = ui.Button(
            "Remove", self._remove, disabled=True, help="Choose a name in the table first."
        )
        self.add = ui.Button("Add", self._add, kind="primary")
        buttons = ui.row(
            self.add,
            self.remove,
            ui.Button("Remove all", lambda: draft.change(farms=(), adns=()), kind="quiet"),
            ui.Button("Suggest sites", lambda: draft.change(farms=None, adns=None), kind="quiet"),
        )
        controls = ui.card(
            ui.row(self.kind, self.bus, self.capacity),
            buttons,
            self.table,
            title="Farms and ADNs",
            help="An ADN is an active distribution network: a feeder of flexible loads.",
        )
        self.view = ui.columns(ui.card(self.map), controls)
        draft.on_change(self._refresh)

    def _refresh(self) -> None:
        recipe = self.draft.recipe
        # The first grid is read in the background, and "case" gets its source once that is done.
        if "case" not in self.draft.sources or not self._differs(recipe):
            return
        self._shown, self.sites = recipe, placed_sites(recipe)
        if recipe.grid is not self._grid:
            self._grid = recipe.grid
            self.bus.show(int(recipe.grid.buses.number[0]))
            self.capacity.show(next((s.capacity_mw for s in self.sites if isinstance(s, Farm)), 10.0))
        self.table.error = self.add.error = ""
        self._fill()
        self._select(-1)

    def _differs(self, recipe: Recipe) -> bool:
        fields = ("case", "farms", "adns", "history", "adn_bounds")
        return any(getattr(recipe, field) is not getattr(self._shown, field, ...) for field in fields)

    def _fill(self) -> None:
        recipe = self.draft.recipe
        records = dict.fromkeys(recipe.adn_bounds.names if recipe.adn_bounds else (), "your table")
        with suppress(InputError):
            records |= {farm.name: farm.site or "" for farm in with_sites(recipe).farms or ()}
        table = marks_table(map(_mark, self.sites))
        if recipe.history or recipe.adn_bounds:
            table[_RECORDS] = [records.get(site.name, "") for site in self.sites]
        adns = [row for row, site in enumerate(self.sites) if not isinstance(site, Farm)]
        self.table.show(table, locked=[(row, column) for row in adns for column in (_CAPACITY, _RECORDS)])

    def _draw(self) -> None:
        if (grid := self._grid) is not None:
            revision = grid.name, len(grid.buses.number)
            self.map.show(grid_map(grid, list(map(_mark, self.sites)), self.bus.value), revision=revision)

    def _point(self, click: Any) -> None:
        if isinstance(click.customdata, int):
            self.bus.show(click.customdata)
            self._draw()

    def _select(self, row: int) -> None:
        self.table.selected, self.remove.disabled = row, row < 0
        self.remove.label = "Remove" if row < 0 else f"Remove {self.sites[row].name}"
        if row >= 0:
            self.bus.show(self.sites[row].bus)
        self._draw()

    def _add(self) -> None:
        added = with_site_added(self.draft.recipe, self.kind.value, self.bus.value, self.capacity.value)
        self.draft.replace(added)

    def _remove(self) -> None:
        self.draft.replace(without_site(self.draft.recipe, self.table.selected))

    def _edit(self, row: int, column: str, text: str) -> None:
        site = self.sites[row]
        if column != _BUS and not isinstance(site, Farm):
            raise InputError(
                f"{site.name} is an ADN: its bounds come from its devices, or from your table of bounds"
            )
        try:
            recipe = with_site_changed(self.draft.recipe, row, **_change(column, text))
        except InputError as error:
            raise InputError(error.problem, place=f"{site.name} is unchanged", fix=error.fix) from None
        self.draft.replace(recipe)


def _change(column: str, text: str) -> dict[str, Any]:
    """The field of a site that a cell's text sets."""
    try:
        if column == _RECORDS:
            return {"site": text or None}
        return {"bus": int(text)} if column == _BUS else {"capacity_mw": float(text)}
    except ValueError:
        wanted = "a bus number" if column == _BUS else "a number of MW, with a decimal point"
        raise InputError(f"{text!r} is not {wanted}") from None


def _mark(site: Site) -> Mark:
    if isinstance(site, Farm):
        return Mark(site.name, site.kind, site.bus, site.capacity_mw)
    return Mark(site.name, "adn", site.bus)
