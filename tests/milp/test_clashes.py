import re
from dataclasses import replace

import pytest
from policy_problems import random_policy_problem, with_policies

import gal_deap
from gal_deap.errors import InfeasibleError
from gal_deap.milp.clash import concession, find_clash, keeping
from gal_deap.milp.diagnosis import explain_infeasibility
from gal_deap.milp.exact import find_feasible
from gal_deap.milp.solver.highs import Budget, Clock
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.model.policies import Condition, Past, Policy
from gal_deap.wording import rounded_away

SPEND = Policy("Spend", ("purchases",), measure="spend")


def tender(*policies, capacity=100, prices=(1, 2, 3, 4), past=(), **cells):
    """100 nuts, from A, B, C and D."""
    offers = [
        {
            "company": name,
            "item": "Nut",
            "make_or_buy": "buy",
            "unit_cost": price,
            "capacity": capacity,
        }
        for name, price in zip("ABCD", prices, strict=True)
    ]
    demand = [{"item": "Nut", "period": 1, "quantity": 100}]
    problem = gal_deap.load({"offers": offers, "demand": demand})
    return with_policies(problem, SPEND, *policies, past=past, **cells)


def rule(name, companies="", **terms):
    where = (Condition("company", tuple(companies)),) if companies else ()
    return Policy(name, ("purchases",), where, **terms)


def share(name, companies="", **terms):
    return rule(name, companies, measure="spend", per="Spend", **terms)


def explanation(problem):
    return explain_infeasibility(problem, Budget()).split("\n  ")


def two_shares():
    harmless = [rule(f"Cap {n}", "ABCD"[n % 4], max=90.0 + n) for n in range(10)]
    harmless += [rule("Few", count=("company",), max=3.0), rule("Wish", "D", min=99.0, penalty=1.0)]
    return tender(
        *harmless[:5], share("Near", "AB", min=0.7), *harmless[5:], share("Far", "CD", min=0.45)
    )


def test_two_shares_among_harmless_policies():
    assert explanation(two_shares()) == [
        "the policies 'Near' and 'Far' cannot hold together. One of these must give:",
        "Near: its min would have to fall from 70% to 55%.",
        "Far: its min would have to fall from 45% to 30%.",
    ]


@pytest.mark.parametrize("algorithm", ["hybrid", "gal", "exact"])
def test_every_algorithm_names_the_clash(algorithm):
    with pytest.raises(InfeasibleError, match="Far: its min would have to fall from 45% to 30%"):
        gal_deap.solve(two_shares(), algorithm=algorithm, time_limit=30, workers=1)


def test_a_min_above_a_capacity_names_both():
    assert explanation(tender(rule("Contract", "B", min=75.0), capacity=60)) == [
        "the policy 'Contract' cannot hold.",
        "Contract: its min would have to fall from 75 to 60.",
        "It could hold without the capacity of Nut at B.",
    ]


def test_too_few_suppliers():
    lines = explanation(tender(rule("One", count=("company",), max=1.0), capacity=40))
    assert lines[1] == "One: its max would have to rise from 1 to 3."


def test_a_limit_from_a_column_gives_for_each_total_that_must():
    least = {"companies": {("A",): 10.0, ("B",): 45.0, ("C",): 41.0}}
    problem = tender(rule("Owed", each=("company",), min="least"), capacity=40, least=least)
    changes = "from 45 to 40 for B and from 41 to 40 for C"
    assert explanation(problem)[1] == f"Owed: its min would have to fall {changes}."


def test_a_limit_on_many_totals_gives_as_one():
    lines = explanation(tender(share("No giant", each=("company",), max=0.2)))
    found = re.fullmatch(r".* from 20% to (.*)% for . and 3 others\.", lines[1])
    assert float(found[1]) == pytest.approx(25, abs=0.05)


def test_a_share_is_the_best_ratio_and_not_that_of_the_smallest_miss():
    # B's 60 at most are half the spend beside A, and far less beside C.
    lines = explanation(tender(share("Loyal", "B", min=0.9), capacity=60, prices=(3, 2, 9, 9)))
    assert lines[1] == "Loyal: its min would have to fall from 90% to 50%."


def test_policies_are_not_blamed_for_a_problem_without_a_plan():
    problem = tender(rule("Cap", "A", max=90.0))
    lots = replace(
        problem.offers, min_lot=problem.offers.min_lot + 70, capacity=problem.offers.capacity - 20
    )
    (line,) = explanation(replace(problem, offers=lots))
    assert "Cap" not in line
    assert "the min_lot" in line


def test_too_few_shares_are_counted():
    def proof(few=3.0, prices=(1, 2, 3, 4), past=(), companies="", **terms):
        giant = share("No giant", companies, each=("company",), **{"max": 0.3} | terms)
        count = rule("Few", count=("company",), max=few)
        return quick_infeasibility(tender(count, giant, prices=prices, past=past))

    assert "3 times 30% is only 90% of 'Spend'" in proof()
    assert "from 3 to at least 4." in proof()
    assert "from 30% to at least 33.34%." in proof()
    assert proof(4.0) is proof(max=1 / 3) is proof(penalty=1.0) is proof(companies="AB") is None
    assert proof(prices=(0, 2, 3, 4)) is proof(past=[Past("Spend", (), 500.0)]) is None


@pytest.mark.parametrize(
    ("needed", "stated", "shown"),
    [
        (33.3333, 30, 33.34),
        (35.0000000001, 25, 35),
        (2774512, 4e6, 2774000),
        (100.00123, 100, 100.0013),
    ],
)
def test_a_concession_is_rounded_to_what_is_enough(needed, stated, shown):
    assert rounded_away(needed, stated) == pytest.approx(shown, rel=1e-12)


def test_random_clashes_are_irreducible_and_their_concessions_enough():
    checked = 0
    for seed in range(1, 40, 2):
        problem = random_policy_problem(seed, feasible=False)
        if (clash := find_clash(problem, Clock(Budget(nodes=200)))) is None:
            continue
        assert find_feasible(keeping(problem, clash.rules), Budget()).status == "infeasible"
        for one in clash.rules:
            rest = [other for other in clash.rules if other is not one]
            assert find_feasible(keeping(problem, rest), Budget()).plan is not None
            if found := concession(problem, clash, one, Clock(Budget())):
                stated, checked = keeping(problem, clash.rules), checked + 1
                rows = [
                    replace(row, **{one.term: found.worst}) if row.name == one.policy.name else row
                    for row in stated.policies.rows
                ]
                eased = replace(stated, policies=replace(stated.policies, rows=tuple(rows)))
                assert find_feasible(eased, Budget()).plan is not None
    assert checked >= 3
