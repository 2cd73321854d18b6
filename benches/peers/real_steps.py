"""The problems of workloads/real_steps/, solved by HiGHS or CP-SAT on one thread.

usage: real_steps.py NAME SIZE STEPS

HiGHS keeps its model from step to step, and only bounds and costs change. Only the solving is
timed, in CPU time, and the first step is left out. It prints one measurement as JSON.
"""
import json
import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"
INF = float("inf")
DAYS, SHIFTS = 14, 42


def noise(item, step, bound):
    mixed = ((item + 1) * 7919 + (step + 1) * 104729) % 1000003
    return mixed * mixed % 1000003 * mixed % 999983 % bound


def ones(columns):
    return [(column, 1) for column in columns]


class Peer:
    seconds = 0

    def timed(self, work):
        began = time.process_time()
        result = work()
        self.seconds += time.process_time() - began
        return result


class Highs(Peer):
    def __init__(self):
        import highspy

        self.api, self.model = highspy, highspy.Highs()
        options = dict(output_flag=False, threads=1, mip_rel_gap=0.0, time_limit=60.0)
        # HiGHS is faster on these problems without that heuristic.
        options.update(mip_heuristic_run_feasibility_jump=False)
        for name, value in options.items():
            self.model.setOptionValue(name, value)
        self.set_cost = self.model.changeColCost
        self.set_bounds = self.model.changeColBounds
        self.set_row_bounds = self.model.changeRowBounds

    def column(self, low, high, cost=0.0, whole=False):
        self.model.addCol(cost, low, high, 0, [], [])
        column = self.model.getNumCol() - 1
        if whole:
            self.model.changeColIntegrality(column, self.api.HighsVarType.kInteger)
        return column

    def row(self, low, high, terms):
        columns, factors = zip(*terms)
        self.model.addRow(low, high, len(terms), list(columns), [float(it) for it in factors])
        return self.model.getNumRow() - 1

    def minimum(self):
        self.timed(self.model.run)
        status = self.model.getModelStatus()
        assert status == self.api.HighsModelStatus.kOptimal, status
        return self.model.getObjectiveValue()


class CpSat(Peer):
    def __init__(self):
        from ortools.sat.python import cp_model

        self.api = cp_model

    def solve(self, model):
        solver = self.api.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 60
        status = self.timed(lambda: solver.solve(model))
        assert status == self.api.OPTIMAL, status
        return solver


def site(peer, cars):
    amps = [peer.column(0, 32) for _ in range(cars)]
    share = peer.column(0, 32)
    for car in amps:
        on = peer.column(0, 1, whole=True)
        peer.row(0, INF, [(car, 1), (on, -6)])
        peer.row(-INF, 0, [(car, 1), (on, -32)])
        peer.row(0, INF, [(car, 1), (share, -1)])
    for width, limit in (5, 80), (25, 315):
        for first in range(0, cars, width):
            peer.row(-INF, limit, ones(amps[first : first + width]))
    total = peer.row(-INF, INF, ones(amps))

    def solve(step):
        grid = cars * (500 + noise(cars, step, 900)) / 100
        peer.set_row_bounds(total, -INF, grid)
        peer.set_cost(share, 0)
        for place, car in enumerate(amps):
            peer.set_bounds(car, 0, min(32, noise(place, step, 250) / 10 + 8))
            peer.set_cost(car, -1)
        greatest = -peer.minimum()
        peer.set_row_bounds(total, min(greatest, grid), grid)
        for car in amps:
            peer.set_cost(car, 0)
        peer.set_cost(share, -1)
        return greatest - peer.minimum()

    return solve


def battery(peer, slots):
    charge, drain = ([peer.column(0, 5) for _ in range(slots)] for _ in range(2))
    stored = [peer.column(5 if t == slots - 1 else 0, 13.5) for t in range(slots)]
    balance = []
    for t in range(slots):
        terms = [(stored[t], 1), (charge[t], -0.25 * 0.95), (drain[t], 0.25 / 0.95)]
        balance.append(peer.row(0, 0, terms + ([(stored[t - 1], -1)] if t else [])))
    no_export = [peer.row(0, INF, [(charge[t], 1), (drain[t], -1)]) for t in range(slots)]

    def solve(step):
        now = (20 + noise(0, step, 100)) / 10
        peer.set_row_bounds(balance[0], now, now)
        for t in range(slots):
            price = (1000 + 40 * abs((step + t) % 96 - 48) + noise(step + t, 0, 800)) / 100
            peer.set_cost(charge[t], price)
            peer.set_cost(drain[t], -price)
            peer.set_row_bounds(no_export[t], -(30 + noise(step + t, 1, 300)) / 100, INF)
        return peer.minimum()

    return solve


def assign(peer, n):
    takes = [peer.column(0, 1, whole=True) for _ in range(n * n)]
    for i in range(n):
        peer.row(1, 1, ones(takes[i * n : i * n + n]))
        peer.row(1, 1, ones(takes[i::n]))

    def solve(step):
        for pair, column in enumerate(takes):
            peer.set_cost(column, 1 + noise(pair, 0, 100) + noise(pair, step + 1, 20))
        return peer.minimum()

    return solve


def commit(peer, units):
    capacity = [50 + noise(unit, 0, 350) for unit in range(units)]
    power = [peer.column(0, 400, 15 + noise(unit, 1, 30)) for unit in range(units)]
    on = [peer.column(0, 1, whole=True) for _ in range(units)]
    for unit in range(units):
        peer.row(0, INF, [(power[unit], 1), (on[unit], -(capacity[unit] * 2 // 5))])
        peer.row(-INF, 0, [(power[unit], 1), (on[unit], -capacity[unit])])
    balance = peer.row(0, 0, ones(power))

    def solve(step):
        demand = sum(capacity) * (300 + noise(units, step, 500)) / 1000
        peer.set_row_bounds(balance, demand, demand)
        for unit in range(units):
            start = 0 if noise(unit, step + 4, 2) == 1 else 200 + noise(unit, 3, 1500)
            peer.set_cost(on[unit], 100 + noise(unit, 2, 500) + start)
        return peer.minimum()

    return solve


def nearest(peer, dimensions, squared=False):
    axes = range(dimensions)
    x = [peer.column(-10, 10) for _ in axes]
    normal = lambda wall, axis: (noise(wall * dimensions + axis, 0, 201) - 100) / 100
    walls = [peer.row(-INF, 0, [(x[i], normal(wall, i)) for i in axes]) for wall in range(5 * dimensions)]
    if squared:
        starts = list(range(dimensions + 1))
        peer.model.passHessian(dimensions, dimensions, 1, starts, list(axes), [2.0] * dimensions)
    else:
        slack = lambda: peer.column(0, INF, 1)
        gaps = [peer.row(0, 0, [(column, 1), (slack(), -1), (slack(), 1)]) for column in x]

    def solve(step):
        wish = [(noise(1000 + axis, step, 1001) - 500) / 100 for axis in axes]
        for wall, row in enumerate(walls):
            peer.set_row_bounds(row, -INF, (100 + noise(wall, step, 200)) / 100)
        for axis in axes:
            if squared:
                peer.set_cost(x[axis], -2 * wish[axis])
            else:
                peer.set_row_bounds(gaps[axis], wish[axis], wish[axis])
        return peer.minimum() + (sum(it * it for it in wish) if squared else 0)

    return solve


def queens(peer, n):
    def solve(step):
        model = peer.api.CpModel()
        row = [model.new_int_var(0, n - 1, "") for _ in range(n)]
        for slope in 0, 1, -1:
            model.add_all_different(row[i] + slope * i for i in range(n))
        model.add(row[step % n] == (step // n + 3 * step) % n)
        peer.solve(model)
        return 1

    return solve


def day_of_leave(nurse, step):
    return (nurse + noise(nurse, step, 2) + step) % DAYS


def roster(peer, nurses):
    def solve(step):
        model = peer.api.CpModel()
        works = [[model.new_bool_var("") for _ in range(SHIFTS)] for _ in range(nurses)]
        for shift in range(SHIFTS):
            model.add(sum(own[shift] for own in works) == nurses // 5)
        for nurse, own in enumerate(works):
            model.add(sum(own) <= 10)
            for day in range(DAYS):
                model.add_at_most_one(own[3 * day : 3 * day + 3])
                if day + 1 < DAYS:
                    model.add_at_most_one(own[3 * day + 2 : 3 * day + 4])
            leave = day_of_leave(nurse, step)
            model.add(sum(own[3 * leave : 3 * leave + 3]) == 0)
        solver = peer.solve(model)
        return sum(solver.value(it) for own in works for it in own)

    return solve


def roster_with_wishes(peer, nurses):
    weight = lambda place: max(0, noise(place, 0, 27) - 17)
    columns = [peer.column(0, 1, -weight(place), whole=True) for place in range(nurses * SHIFTS)]
    works = [columns[first : first + SHIFTS] for first in range(0, len(columns), SHIFTS)]
    for shift in range(SHIFTS):
        peer.row(nurses // 5, nurses // 5, ones(columns[shift::SHIFTS]))
    for own in works:
        peer.row(0, 10, ones(own))
        for day in range(DAYS):
            peer.row(0, 1, ones(own[3 * day : 3 * day + 3]))
            peer.row(0, 1, ones(own[3 * day + 2 : 3 * day + 4]))

    def solve(step):
        for nurse, own in enumerate(works):
            for shift, column in enumerate(own):
                peer.set_bounds(column, 0, int(shift // 3 != day_of_leave(nurse, step)))
        return -peer.minimum()

    return solve


def nearest_squared(peer, dimensions):
    return nearest(peer, dimensions, squared=True)


WORKLOADS = {it.__name__: (Highs, it) for it in (site, battery, assign, commit, nearest, nearest_squared, roster_with_wishes)}
WORKLOADS.update({it.__name__: (CpSat, it) for it in (queens, roster)})


def main():
    name, size, steps = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    make_peer, workload = WORKLOADS[name]
    peer, micros, check = make_peer(), [], 0
    solve = workload(peer, size)
    for step in range(steps):
        peer.seconds = 0
        check += solve(step)
        micros.append(peer.seconds * 1e6)
    micros = sorted(micros[1:])
    median, p99 = micros[len(micros) // 2], micros[len(micros) * 99 // 100]
    print(json.dumps(dict(count=steps, check=check, median_micros=median, p99_micros=p99)))


if __name__ == "__main__":
    main()
