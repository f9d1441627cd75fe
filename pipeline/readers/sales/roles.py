"""Which columns of a table make it a sales history."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline import names
from pipeline.readers.columns import Columns, Role
from pipeline.readers.dates import are_dates
from pipeline.readers.table import Table
from pipeline.readers.titles import is_titled

PRICE = Role(
    holds="prices",
    titles=("price", "unit price", "price each", "price per unit", "selling price", "sale price"),
    named_by="--column",
)
UNITS = Role(
    holds="units sold",
    titles=("units", "quantity", "sold", "qty", "units sold", "quantity sold", "qty sold"),
    named_by="--units-column",
)
REVENUE = Role(holds="takings", titles=(), named_by="--revenue-column")
DATE = Role(
    holds="dates",
    titles=("date", "datetime", "date time", "timestamp", "sale date", "transaction date"),
    named_by="--date-column",
)
VISITORS = Role(holds="visitors", titles=("visitors", "footfall"), named_by="--visitors-column")
STOCK = Role(
    holds="units available",
    titles=("stock", "opening stock", "units available"),
    named_by="--stock-column",
)
PRODUCT = Role(
    holds="products",
    titles=("product", "product name", "item", "item name"),
    named_by="--product-column",
)

ONE_EACH = "none"
"""In place of a column of units: each line is the sale of one unit."""

_PERIOD_TITLES = ("day", "week", "month", "period", "week starting", "week ending", "time")
"""Such a column is the date if it holds dates. It may instead count periods, or name weekdays."""


@dataclass(frozen=True, kw_only=True)
class SalesOptions:
    """What a user said of a sales table. Each is a flag of `fit`."""

    column: str | None = None
    units_column: str | None = None
    revenue_column: str | None = None
    date_column: str | None = None
    visitors_column: str | None = None
    stock_column: str | None = None
    product_column: str | None = None
    ignore: Sequence[str] = ()
    product: str | None = None
    """The only one to keep."""
    date_order: str | None = None
    period: str | None = None

    def by_role(self) -> dict[Role, str | None]:
        said = {
            PRICE: self.column,
            UNITS: self.units_column,
            REVENUE: self.revenue_column,
            DATE: self.date_column,
            VISITORS: self.visitors_column,
            STOCK: self.stock_column,
            PRODUCT: self.product_column,
        }
        if self.units_column == ONE_EACH:
            del said[UNITS]
        if self.revenue_column and not self.column:
            del said[PRICE]
        return said

    def is_title(self, cell: str) -> bool:
        """Whether a cell could be in the header."""
        given = [title for title in self.by_role().values() if title]
        return is_titled(cell, given) or PRICE.is_title(cell)

    def has_units(self, table: Table) -> bool:
        """Whether a column that is not ignored surely holds the units sold."""
        others = {table.column(title) for title in [*self.ignore, self.column] if title}
        return any(UNITS.is_title(x) for at, x in enumerate(table.header) if at not in others)


def assign_roles(columns: Columns, options: SalesOptions) -> dict[Role, int]:
    found = columns.assign(options.by_role())
    if PRICE in found and REVENUE in found:
        columns.stop("name either the column of prices or that of takings, and not both.")
    if PRICE not in found and REVENUE not in found:
        columns.stop(
            "which column has the price of one unit? Name it with --column. If there are only "
            "takings, name those with --revenue-column."
        )
    if UNITS not in found and options.units_column != ONE_EACH:
        columns.stop(
            "which column has the units sold? Name it with --units-column. If each line is one "
            f"unit, give --units-column {ONE_EACH}."
        )
    if DATE not in found:
        found |= _dates_by_another_name(columns)
    return found


def _dates_by_another_name(columns: Columns) -> dict[Role, int]:
    """Without dates, each of a till's lines would be taken for a whole period."""
    table = columns.table
    dated = [column for column in columns.unused() if are_dates(table.rows.cells(column))]
    if not dated:
        return {}
    title = table.header[dated[0]]
    if len(dated) > 1 or not names.match(title, _PERIOD_TITLES):
        columns.stop(
            f"{columns.title(dated[0])} holds dates. Name the dates of the sales with "
            "--date-column, or leave the column out with --ignore."
        )
    return columns.assign({DATE: title})
