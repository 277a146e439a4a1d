"""Where reading is a guess, a warning or fault says so; where it is not, nothing is said."""

import pytest
from exports import (
    DEMAND,
    LANES,
    LONG,
    OFFERS,
    across,
    as_folder,
    as_workbook,
    assert_said,
    down,
    read,
    settings,
)

from gal_deap.errors import InputError

both_formats = pytest.mark.parametrize("save", [as_folder, as_workbook])

WEEKS = settings(bucket="week")
RUN = "periods without demand"
THREE = "item,customer,1,2\nPump,Depot,30,40\nPump,Quay,10,20\nPump,{},{}\n"
STOCKED = "company,item,unit_cost,initial_stock,capacity\nNorvik,Pump,9,,\n"
PARTS = {"offers": OFFERS + "Norvik,Rotor,3,,\nNorvik,Blade,1,,\n"}
LEVELS = "Level,component,quantity\n"


def rival(row):
    return {"offers": OFFERS + row}


def stranger(name):
    return {"demand": DEMAND + f"Pump,{name},2,5", "lanes": LANES}


DOUBTED = [
    ({"demand": THREE.format("Europe", "40,60")}, "row 4.*that of all other customers"),
    ({"demand": THREE.format("Total", "45,60")}, "row 4.*if this is a row of totals"),
    ({"demand": "Pump,Quay,1,5\n" + DEMAND}, "row 1: ignored, as it is above the header"),
    ({"lanes": "Zeta,Pump,Depot,1\n" + LANES}, "row 1: ignored.*looks like data"),
    (stranger("Depto"), "'Depto' has no lane.*did you mean 'Depot'"),
    (stranger("The old warehouse"), "free and immediate; add its lanes"),
    (stranger(""), "row 5, column customer.*blank among named"),
    ({"demand": DEMAND + "Pump,ditto,2,5"}, "not as the one above"),
    (
        rival("Kitano,Pump,9,,")
        | {"lanes": "item,origin,destination\nPump,Norvik,Depot\n,Kitano,Depot"},
        "row 3, column item.*not 'Pump' as above",
    ),
    (rival("Norvick,Pump,2,,") | {"lanes": LANES}, "'Norvick' is in no other table"),
    (rival("Kitano,Pump.,2,,"), "differ only in"),
    (rival("A,0051230,1,,\nB,51230,1,,"), "leading zeros"),
    (rival("A,P-007,1,,\nB,P7,1,,"), "leading zeros"),
    ({"stores": "company,item\nNórvik,Pump"}, "accents", "the store stays empty"),
    (rival('A,"7,31204E+12",1,,'), "scientific notation"),
    (rival("A,01-Mar,1,,"), "turned into a date"),
    *(
        (rival(f"{name},Pump,2,,"), "row 3.*looks switched off")
        for name in (
            "#Kitano",
            "Kitano (closed)",
            "DO NOT USE Kitano",
            "zz_Kitano",
            "(Kitano)",
            "*Kitano",
        )
    ),
    *(
        (
            {"offers": f"company,item,{heading}\nNorvik,Pump,\nKitano,Pump,{word}"},
            "ignored",
            "row 3: has",
        )
        for heading, word in [("Active", "no"), ("Status", "Blocked"), ("Exclude", "x")]
    ),
    (rival("Kitano,Pump,,50,"), "row 3, column unit_cost.*has no price"),
    ({"offers": "company,item,MOQ\nA,Pump,9\nB,Pump,ask"}, "'MOQ': ignored, as in row 3"),
    (rival("Kitano,Pump,9,,") | {"lanes": LANES + "Kitano,Pump,Depot,"}, "row 3.*has no cost"),
    ({"demand": DEMAND.replace("Depot", "", 1), "lanes": LANES}, "row 2.*blank among named"),
    ({"demand": LONG + "Pump,,1,40\nPump,Depot,1,30\nPump,Quay,1,10"}, "all other customers"),
    (across("4", "11", "18") | WEEKS, "days of a month"),
    ({"demand": ",,,Jan 2027\n" + across("2", "3", "4")["demand"]}, "'Jan 2027' is passed over"),
    (down("2027-01-01", "2027-02-01", "2027-03-01") | WEEKS, "the first day of a month"),
    ({"offers": STOCKED + "Hall,Pump,0,5,"}, "belongs in stores"),
    ({"offers": STOCKED + "Own stock,Pump,0,,5"}, "belongs in stores"),
    (across("51", "52", "1"), "'1' stands after '52'"),
    (down("51", "52", "1"), "'51' is period 51, after 49"),
    (down("Dec", "Nov", "Jan"), RUN),
    (across("W40", "W41", "W42"), RUN),
    (across("W9", "W10", "W11") | settings(bucket="week", start="2027-03-01"), "not from New Year"),
    (down("2027-01-04", "2027-01-11", "2028-01-18") | WEEKS, RUN),
    ({"demand": ",,Jan,,Feb\n" + across("18", "25", "1")["demand"]}, "passed over", "stands after"),
    (across("2027-01", "2027-02", "2027-03") | WEEKS, "write a week as 2027-W01"),
    (down("01/2027", "02/2027", "03/2027") | WEEKS, "write a week as 2027-W01"),
    (across("Mar-01", "Mar-08", "Mar-15") | WEEKS, "months of 2001 and 2008", RUN),
    (across("M1", "M2", "M3") | WEEKS, "counts months, but bucket is week"),
    (down("2027-04-01", "2027-05-01", "18/01/2027") | WEEKS, "swapped its day and month"),
    ({"offers": OFFERS.replace("holding_cost", "Holding cost %")}, "no unit is converted"),
    ({"lanes": "origin,item,destination,Lead time days\nNorvik,Pump,Depot,0"}, "no unit is conv"),
]
REFUSED = [
    ({"offers": "company,item,MOQ\nA,Pump,9\nB,Pump,8\nC,Pump,ask"}, "row 4.*'ask' is not a"),
    (
        {"offers": OFFERS.replace(",9", ",€9"), "lanes": LANES.replace("5", "USD 5")},
        "lanes.*in EUR and USD.*table currencies",
    ),
    (
        {"offers": OFFERS.replace("unit_cost,setup_cost", "unit_cost (€),setup_cost £")},
        "EUR and GBP",
    ),
    (across("W1", "W2", "M2"), "'M2' counts months, but 'W1' counts weeks"),
    (across("Day 1", "Day 2", "Week 2"), "counts weeks"),
    (
        across("W1", "W2", "W3") | {"calendar": "company,period,capacity\nNorvik,Month 1,0"},
        "months",
    ),
    (across("Jan 11", "Jan 18", "Jan 25") | WEEKS, "write whole dates"),
    (down("4 Jan", "2027-01-11", "2027-01-18") | WEEKS, "'4 Jan' has no year"),
    (down("2027-11", "2027-12", "2027-13") | settings(bucket="month"), "is no month"),
    (across("Week 1", "Week 2", "Wek 3"), "'Wek 3' is neither"),
    (across("Jan", "Fbe", "Mar"), "'Fbe' is neither"),
    ({"calendar": "company,period,capacity\nNorvik,CW 2,0"}, "needs a year"),
    ({"offers": "company,item,capacity\nNorvik,Pump,-"}, "may mean 0 or none"),
    ({"offers": "company,item,capacity\nNorvik,Pump,n/a"}, "leave it blank"),
    ({"offers": OFFERS.replace(",1\n", ",2%\n")}, "a percentage"),
    ({"lanes": "origin,item,destination,lead_time\nNorvik,Pump,Depot,7 days"}, "no unit is conv"),
    (
        {"offers": "Lieferant,Artikel\nNorvik,Pump"},
        "row 1: none of 'Lieferant', 'Artikel'.*mapping",
    ),
    ({"offers": "Vendor,SKU,Price\nA,Pump,9\nB,Pump,8\nC,Pump,ask"}, "row 4.*'ask' is not a"),
    ({"offers": "Supplier,Plant,item\nNorvik,Oslo,Pump"}, "if it is the column company"),
    ({"offers": OFFERS.replace("holding_cost", "Holdng cots")}, "did you mean 'holding_cost'"),
    ({"offers": OFFERS.replace("holding_cost", "hold cost")}, "did you mean 'holding_cost'"),
    (PARTS | {"bom": LEVELS + "1,Rotor,2\n2,Blade,6"}, "row 2.*needs a parent"),
    (PARTS | {"bom": LEVELS + "0,Pump,1\n2,Blade,6"}, "row 3.*needs a parent"),
    (
        PARTS | {"bom": LEVELS + "0,Rotor,\n1,Blade,6\n0,Pump,\n1,Rotor,2\n2,Blade,12"},
        "other parts",
    ),
]
SOUND = [
    rival("Total,Pump,9,100,1") | {"lanes": LANES + "Total,Pump,Depot,4"},
    rival("Total Tools,Pump,9,100,1"),
    {"demand": THREE.format("All Seasons", "5,5")},
    {"demand": "Report,2027\nCustomer:,all,printed,4\n" + DEMAND},
    rival("Kitano,Pump,0,,\nNorvik,#10 screw,1,,\nNorvik,# 8 nut,1,,"),
    rival("A,M1-11,1,,\nA,M11-1,1,,\nA,0.5 mm,1,,\nA,0.05 mm,1,,\nA,5 mm,1,,\nA,B+,1,,\nA,B-,1,,"),
    rival("Plant A,Pump,9,,\nPlant B,Pump,9,,") | {"companies": "company,hours\nPlant A,50"},
    {"offers": STOCKED + "Hall,Pump,,5,0"},
    {"offers": OFFERS.replace(",9", ",€9"), "lanes": LANES.replace("5", "5 EUR")},
    down("30", "60", "90"),
    down("1", "2", "52") | settings(periods=52),
    down("W30", "W2", "W15"),
    across("3", "2", "1"),
    down("2027-01-04", "2027-02-01", "2027-03-01") | settings(bucket="day"),
    {"demand": LONG + "Pump,,1,5\nPump,Depot,1,6"},
]


@both_formats
@pytest.mark.parametrize("case", [*DOUBTED, *((tables,) for tables in SOUND)])
def test_each_doubt_has_its_warning(case, save, tmp_path):
    tables, *messages = case
    assert_said(read(save(tmp_path / "problem", tables)).warnings, *messages)


@both_formats
@pytest.mark.parametrize(("tables", "message"), REFUSED)
def test_a_guess_is_refused(tables, message, save, tmp_path):
    with pytest.raises(InputError) as caught:
        read(save(tmp_path / "problem", tables))
    assert_said(caught.value.faults, message)


SHIFTED = "company,item,unit_cost,setup_cost,fixed_cost\nNorvik,Pump,{},2,\nKitano,Pump,30,100,50{}"
THOUSANDS = {"demand": LONG + "Pump,Depot,1,1.200\nPump,Depot,2,800"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"offers": SHIFTED.format("1,200", "")}, "row 2: has 6 cells but the header has 5"),
        (THOUSANDS | {"offers": 'company,item,unit_cost\nNorvik,Pump,"9,50"'}, "offers has '9,50'"),
    ],
)
def test_marks_that_change_a_number_in_a_csv_file(tables, message, tmp_path, faults):
    assert_said(faults(as_folder(tmp_path / "problem", tables)), message)


@pytest.mark.parametrize(
    ("tables", "messages"),
    [
        ({"offers": SHIFTED.format("9,50", "")}, ["row 2: has more cells"]),
        ({"offers": SHIFTED.format("1,000", ",")}, ["row 2.*'000' has leading zeros"]),
        ({"offers": SHIFTED.format("9,100", ",")}, []),
        ({"offers": SHIFTED.format("1,000", "").replace(",2,", ",2")}, ["'000'.*split a number"]),
        (THOUSANDS, ["'1.200' is ambiguous among whole numbers"]),
        (THOUSANDS | {"offers": "company;item;unit_cost\nNorvik;Pump;9,50"}, ["offers has '9,50'"]),
        (THOUSANDS | settings(decimal="point"), []),
    ],
)
def test_marks_that_may_change_a_number_in_a_csv_file(tables, messages, tmp_path):
    assert_said(read(as_folder(tmp_path / "problem", tables)).warnings, *messages)


def test_a_strict_reading_refuses_warnings_but_not_notices(tmp_path):
    noticed = {"offers": OFFERS.replace("company", "Vendor")}
    assert_said(read(as_folder(tmp_path / "noticed", noticed), strict=True).warnings, "'Vendor'")
    doubted = as_folder(tmp_path / "doubted", rival("Kitano,Pump,,,") | {"notes": "a\nb"})
    with pytest.raises(InputError) as caught:
        read(doubted, strict=True)
    assert caught.value.faults == read(doubted).warnings
    assert_said(caught.value.faults, "notes.csv: ignored", "has no price")
