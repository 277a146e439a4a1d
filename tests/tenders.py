"""A tender that is small enough to work out by hand."""

import csv
import warnings

from problems import plan_of

import gal_deap

TENDER = {
    "offers": """company,item,make_or_buy,unit_cost,capacity,fixed_cost,setup_cost
A,nut,buy,2,,10,
B,nut,buy,3,,,5
C,nut,buy,1,30,,
B,bolt,buy,5,,,
C,bolt,buy,6,15,,
A,pin,buy,1,,,""",
    "price_breaks": "company,item,quantity,unit_cost\nA,nut,80,1.5\nB,nut,100,1.6\nB,nut,101,1",
    "lanes": "origin,destination,unit_cost,shipment_cost\nA,Works,0.1,\nB,Works,0.2,4\nC,Works,0,",
    "companies": "company,fixed_cost\nC,500",
    "demand": "item,customer,period,quantity\nnut,Works,1,100\nbolt,Works,1,20\npin,Works,1,50",
}
POLICIES = """name,of,where,each,measure,count,min,max,per,penalty,threshold,rebate
Spend,purchases,,,spend,,,,,,,
=Few,purchases,,,,company,,2,,,,
No giant,purchases,,company,spend,,,70%,Spend,,,
Contract,purchases,company=B,,spend,,130,,,0.5,,
Rebate,purchases,company=A,,spend,,,,,,180,5%
Rebate,purchases,company=A,,spend,,,,,,250,9%"""


def problem_of(**texts):
    tables = {name: list(csv.DictReader(text.splitlines())) for name, text in texts.items()}
    with warnings.catch_warnings(action="ignore"):
        return gal_deap.load(tables)


def write_folder(folder, **texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    return folder


def awarded(problem, **lots):
    """Such as `A_nut=[100]`. All leaves at once on the offer's first lane."""
    made = {tuple(name.split("_")): units for name, units in lots.items()}
    plan = plan_of(problem, made)
    for offer in plan.used_offers().nonzero()[0]:
        plan.shipments[(problem.lanes.origin == offer).argmax()] = plan.production[offer]
    return plan


def tender_plan(**more):
    """A gets 150 + 50 and B 100."""
    return awarded(problem_of(**TENDER | more), A_nut=[100], A_pin=[50], B_bolt=[20])
