"""Everyday headings for the columns of a problem, in lower case and without spaces."""

from functools import cache

from gal_deap.tables.schema.parts import Kind, Table

_NAME_ENDINGS = ("", "name", "id", "code", "no", "nr", "number")
_SITE = "plant site location warehouse depot factory facility"
_SELLER = "supplier vendor manufacturer maker bidder"
_ITEM = "sku part product article material"
_PRICE = (
    "price unitprice priceperunit costperunit priceeach netprice purchaseprice bid bidprice "
    "quotedprice"
)
_TIER = (
    "minqty minquantity minimumqty minimumquantity fromqty fromquantity qtyfrom quantityfrom "
    "breakqty breakquantity qtybreak quantitybreak tierqty tierquantity scaleqty scalequantity "
    "pricebreak breakpoint minvolume"
)

# Words that can mean nothing else in any table that has the column.
_EVERYWHERE = {
    "company": _SITE,
    "item": f"{_ITEM} pn",
    "customer": "client shipto soldto",
    "quantity": "qty",
    "unit_cost": _PRICE,
    "setup_time": "changeovertime",
    "min_lot": "moq minimumorder minorder minimumorderquantity minorderquantity minorderqty "
    "minimumorderqty minimumlot minlotsize minimumlotsize",
    "lot_multiple": "ordermultiple",
    "initial_stock": "onhand qtyonhand onhandqty stockonhand openingstock openinginventory "
    "initialinventory",
    "safety_stock": "minstock minimumstock",
    "max_stock": "maximumstock",
    "lead_time": "transittime",
    "parent": f"assembly item {_ITEM} parentitem parentpart parentsku",
    "component": f"child item {_ITEM} childitem childpart componentitem componentsku",
    "origin": f"from source shipfrom {_SELLER}",
    "destination": "to shipto customer",
    "until": "to enddate validto",
    "price_unit": "per priceper priceunits pricingunit pricebasis priceqty pricequantity perqty "
    "unitsperprice priceunitqty priceperqty priceuom pe peinh preiseinheit pricebase pricefor "
    "pricebaseqty pricebasequantity costper costunit",
    "currency": "curr cur ccy crcy currencycode pricecurrency quotecurrency bidcurrency "
    "ordercurrency währung waehrung devise",
    "rate": "exchangerate fxrate rateto exchangerateto",
    "base_quantity": "baseqty batchsize batchqty batchquantity outputqty outputquantity "
    "parentqty parentquantity headerqty headerquantity recipeqty recipequantity",
    "scrap": "scraprate scrapfactor scrappct scrappercent scrappercentage scrapallowance "
    "componentscrap waste wastage wastepct loss ausschuss compscrap shrinkage attrition",
    "status": "orderstatus postatus linestatus deliverystatus receiptstatus docstatus "
    "documentstatus statustext orderstate",
    "description": "desc itemdescription partdescription materialdescription productdescription "
    "shorttext bezeichnung",
    "unit": "uom um unitofmeasure baseunit baseuom baseunitofmeasure stockunit einheit",
}
# The supplier of a receipt, or of what is in a store, is not the company that has the goods.
_IN_ONE_TABLE = {
    "offers": {"company": _SELLER, "min_lot": _TIER},
    "stores": {"initial_stock": "stock currentstock stockqty inventory qty quantity unrestricted"},
    "demand": {
        "period": "duedate due deliverydate requireddate needdate week month",
        "quantity": "demand orderqty orderquantity forecast",
    },
    "bom": {"quantity": "qtyper quantityper qtyperunit usage"},
    "receipts": {
        "period": "duedate due deliverydate arrivaldate eta week month",
        "quantity": "openqty openquantity",
        "status": "state",
    },
    "price_breaks": {"company": _SELLER, "quantity": f"moq {_TIER}"},
    "resources": {"resource": "machine workcenter workcentre line"},
    "customers": {"price": "unitprice sellingprice salesprice netprice priceperunit"},
    "policies": {"name": "policy rule", "min": "minimum", "max": "maximum"},
    "currencies": {"currency": "code"},
    "companies": {"company": _SELLER},
    "calendar": {"company": _SELLER, "period": "from startdate validfrom week month"},
}
_MAYBE = {
    "company": f"{_SELLER} partner",
    "customer": "buyer account",
    "period": "day orderdate",
    "quantity": "units amount volume",
    "origin": "company",
    "unit_cost": "cost rate freight",
    "setup_cost": "changeovercost orderingcost",
    "holding_cost": "carryingcost storagecost",
    "lot_multiple": "pack packsize multiple",
    "resource": "machine workcenter workcentre",
    "until": "end",
    "price_unit": "baseqty basequantity pricefactor",
    "base_quantity": "batch per lotsize bomqty yield makes output",
    "initial_stock": "stock inventory qty quantity",
}
_SHELF_LIFE = (
    "to limit how long goods wait, give max_age in stores: the periods of their life that they may "
    "spend there"
)
_LEAD_TIME = "for the time to make a lot, give ready_after; for that to deliver, lead_time in lanes"
# In a BOM, a site is as often where a component comes from.
_NEVER = ("bom", "company")


@cache
def everyday_words(table: Table) -> dict[str, list[str]]:
    """The columns that each word may be read as. It is read if only one of them is absent."""
    meanings: dict[str, list[str]] = {}
    for column in table.columns:
        if (table.name, column.name) == _NEVER:
            continue
        own = _IN_ONE_TABLE.get(table.name, {}).get(column.name, "")
        words = f"{_EVERYWHERE.get(column.name, '')} {own}".split()
        if column.kind is Kind.NAME and column.core:
            words = [word + ending for word in (column.name, *words) for ending in _NAME_ENDINGS]
        for word in dict.fromkeys(words):
            meanings.setdefault(word, []).append(column.name)
    return meanings


def may_mean(word: str, table: Table, column: str) -> bool:
    """Whether the word is worth suggesting for the column, though not sure enough to be read."""
    if (table.name, column) == _NEVER:
        return False
    return word in _MAYBE.get(column, "").split() or column in everyday_words(table).get(word, ())


def pointer(word: str, table: Table) -> str | None:
    """Advice on a user's own heading that is near to a column of ours, but not the same."""
    if "shelflife" in word and table.name in ("offers", "stores", "items"):
        return _SHELF_LIFE
    if table.name == "lanes" and word in ("workdays", "workingdays", "deliverydays"):
        return "for the days on which goods may arrive, give weekdays"
    return _LEAD_TIME if "leadtime" in word and table.name == "offers" else None
