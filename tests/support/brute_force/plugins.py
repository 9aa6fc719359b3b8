"""The shipped policies, treatments and rules, restated on a small MIP.

Each takes the `Totals` of a choice, adds its constraints, and gives its costs.
"""

import math


def parameters_of(choice):
    return {**choice.inherited, **choice.parameters}


def paid_kg(mip, totals, policy):
    emitted, cap = totals.co2_kg(), parameters_of(policy).get("cap_kg")
    match policy.name:
        case "tax":
            return totals.co2_kg(modes=parameters_of(policy).get("modes"))
        case "cap-and-trade":
            return emitted - cap
        case "offset":
            return _at_least(mip, emitted - cap, 0)
        case "cap":
            mip.addConstr(emitted <= cap)
    return 0 * emitted


def treatment_cost(mip, totals, treatment, price, paid):
    """All that is paid for carbon and for risk."""
    given, sections = parameters_of(treatment), totals.sections
    expected, worst = price.mean * paid, _at_least(mip, price.min * paid, price.max * paid)
    match treatment.name:
        case "bpccp":
            assert "measure" not in given
            alpha = given.get("alpha", 0.8)
            for load, x in sections:
                mip.addConstr(load <= alpha * x.min + (1 - alpha) * x.low)
            return expected
        case "worst-case":
            for load, x in sections:
                mip.addConstr(load <= x.min)
            return worst
        case "rpp2":
            assert "worst_price" not in given
            gamma, doubtful = given.get("gamma", 0.5), _doubtful_teu(mip, sections, given)
            return (1 - gamma) * expected + gamma * worst + given.get("delta", 30) * doubtful
        case "reliability":
            risks = [_of_load(mip, load, _risks(x)) for load, x in sections]
            mip.addConstr(1000 * mip.qsum(risks) <= -1000 * math.log(given.get("target", 0.95)))
            return expected
        case "stochastic":
            short = [_of_load(mip, load, _shortfalls(x)) for load, x in sections]
            return expected + given["shortfall_cost"] * mip.qsum(short)
    raise NotImplementedError(treatment.name)


def rule_cost(mip, totals, rule):
    given = parameters_of(rule)
    match rule.name:
        case "min-rail-share":
            by_road, in_all = totals.teu_km(modes=["road"]), totals.teu_km()
            mip.addConstr(in_all - by_road >= given["share"] * in_all)
        case "co2-budget":
            owned = {given["column"]: given["value"]}
            mip.addConstr(totals.co2_kg(own_columns=owned) <= given["cap_kg"])
        case "fleet":
            for boxes in totals.departures(given["place"]):
                mip.addConstr(boxes <= given["trucks_per_day"])
        case "commitments":
            return mip.qsum(_unused_costs(mip, totals, given.get("unused_cost_per_teu", 0)))
        case "empties" | "demurrage" | "surcharges":
            pass  # each way has these in its own cost
        case "co2-price":
            return given["per_kg"] * totals.co2_kg()
        case _:
            raise NotImplementedError(rule.name)
    return 0


def _unused_costs(mip, totals, usual_rate):
    for section, (load, _) in zip(totals.case.runs, totals.sections, strict=True):
        committed = float(section.extra.get("committed_teu", 0))
        rate = float(section.extra.get("unused_cost_per_teu", usual_rate))
        yield rate * _at_least(mip, committed - load, 0)


def _at_least(mip, *values):
    most = mip.addVariable(lb=-math.inf)
    for value in values:
        mip.addConstr(most >= value)
    return most


def _doubtful_teu(mip, sections, given):
    def level():
        return mip.addVariable(lb=given.get("alpha_min", 0.5), ub=1)

    shared, doubtful = level(), []
    for load, x in sections:
        alpha = level() if given.get("confidence") == "per-train" else shared
        doubtful.append((1 - alpha) * (x.low - x.min))
        mip.addConstr(load <= x.min + doubtful[-1])
    return mip.qsum(doubtful)


def _of_load(mip, load, values):
    """The entry of `values` whose position is the load, which has to be one of them."""
    is_load = [mip.addBinary() for _ in values]
    mip.addConstr(mip.qsum(is_load) == 1)
    mip.addConstr(mip.qsum(teu * chosen for teu, chosen in enumerate(is_load)) == load)
    return mip.qsum(value * chosen for value, chosen in zip(values, is_load, strict=True))


def _chances(capacity):
    return [capacity.chance_at_least(teu) for teu in range(math.floor(capacity.max) + 1)]


def _risks(capacity):
    return [-math.log(chance) for chance in _chances(capacity) if chance > 0]


def _shortfalls(capacity):
    short = [1 - chance for chance in _chances(capacity)]
    return [sum(short[: teu + 1]) for teu in range(len(short))]
