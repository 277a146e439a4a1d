"""What easing a policy would save, against worked cases and against solving again."""

import pytest
from policy_problems import planted_policy_plan
from tenders import awarded, problem_of

from gal_deap import audit
from gal_deap.milp.easing import policy_savings
from gal_deap.milp.marginal import limited_models, marginal_savings
from gal_deap.milp.solver.highs import Budget, Task, solve
from gal_deap.model.presenting.standing import Standing

NUTS = {
    "offers": "company,item,make_or_buy,unit_cost,co2,quality\nA,nut,buy,1,3,70\nB,nut,buy,2,1,90",
    "demand": "item,period,quantity\nnut,1,100",
}
HEADER = "name,of,where,measure,weight,min,max,per,penalty,threshold,rebate\nAll,purchases\n"


def nuts(policy, a, **tables):
    policies = "\n".join(
        row + "," * (10 - row.count(",")) for row in (HEADER + policy).splitlines()
    )
    return awarded(problem_of(**NUTS | tables, policies=policies), A_nut=[a], B_nut=[100 - a])


@pytest.mark.parametrize(
    ("policy", "from_a", "eased_to", "saving"),
    [
        ("Carbon,purchases,,,co2,,200", 50, 210, 5),
        ("Share,purchases,company=A,,,,25%,All", 25, 0.26, 1),
        ("Quality,purchases,,,quality,80,,All", 50, 79, 5),
        ("Contract,purchases,company=B,spend,,60", 70, 59, 0.5),
        ("Contract,purchases,company=B,spend,,60,,,0.25", 100, 59, 0.25),
        ("Barred,purchases,company=A,,,,0", 0, 1, 1),
        (
            "Cap,purchases,company=A,,,,50\nRebate,purchases,company=B,spend,,,,,,20,10%",
            50,
            51,
            0.8,
        ),
    ],
)
def test_a_limit_is_eased_by_one_in_its_second_digit(policy, from_a, eased_to, saving):
    plan = nuts(policy, from_a)
    assert Standing(audit(plan).policies).eased_to[1] == pytest.approx(eased_to)
    assert policy_savings(plan, Budget()) == {1: pytest.approx(saving)}


def test_what_is_not_found_in_time_is_unknown():
    assert policy_savings(nuts("Carbon,purchases,,,co2,,200", 50), Budget(0)) == {}


def test_more_capacity_saves_nothing_that_a_policy_forbids():
    offers = "company,item,make_or_buy,unit_cost,capacity\nA,nut,buy,1,50\nB,nut,buy,2,"
    for cap, saving in (50, {}), (60, {("capacity", 0): pytest.approx(1)}):
        found = marginal_savings(
            nuts(f"Cap,purchases,company=A,,,,{cap}", 50, offers=offers), Budget()
        )
        assert {limit: one.amount for limit, one in found.items()} == saving


def test_the_lp_holds_any_feasible_plan():
    for seed in range(56):
        plan = planted_policy_plan(seed)
        if accounts := audit(plan).policies:
            [(model, _)] = limited_models(plan, [range(plan.problem.periods)], Standing(accounts))
            assert solve(Task(model), Budget()).status == "optimal", seed


@pytest.mark.parametrize(("each", "savings"), [("", [20]), ("period", [10, 10])])
@pytest.mark.parametrize("is_optimal", [True, False])
def test_a_count_is_solved_again_with_one_more(each, savings, is_optimal):
    problem = problem_of(
        offers="company,item,make_or_buy,unit_cost\nA,nut,buy,1\nB,nut,buy,2\nB,bolt,buy,3",
        demand="item,1,2\nnut,10,10\nbolt,5,5",
        policies=f"name,of,each,count,max\nFew,purchases,{each},company,1",
    )
    plan = awarded(problem, B_nut=[10, 10], B_bolt=[5, 5])
    found = policy_savings(plan, Budget(), is_optimal=is_optimal)
    assert list(found.values()) == pytest.approx(savings)


def test_one_bidders_share_is_eased_with_the_items_shared_out_anew():
    """A may then have the bolts, which only a model that chooses offers can see."""
    problem = problem_of(
        offers="company,item,make_or_buy,unit_cost,fixed_cost\n"
        "A,nut,buy,1,1\nB,nut,buy,9,1\nA,bolt,buy,1,1\nB,bolt,buy,2,30\nB,pin,buy,1,1",
        demand="item,1\nnut,500\nbolt,10\npin,490",
        policies="name,of,each,max,per\nAll,purchases,,,\nShare,purchases,company,50%,All",
    )
    plan = awarded(problem, A_nut=[500], B_bolt=[10], B_pin=[490])
    found = policy_savings(plan, Budget(), is_optimal=True)
    by_company = {problem.ledger.key(total)["company"]: found[total] for total in found}
    assert by_company == {"A": pytest.approx(30 + 10 - 1), "B": 0}
