"""Slow, direct simulations of a night at a depot and of a station on a trailer.

They use SciPy and pyaga8, and share no code with designopt's physics. The air is steady.
"""

from types import SimpleNamespace

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from tests.direct import DirectGas, direct_train
from tests.direct_lines import ideal_orifice
from tests.direct_walls import direct_wall


class _Tank:
    """One tank at a post, with a wall of its own that is stepped implicitly."""

    def __init__(self, gas, vehicle, pressure, air, comes, leaves):
        self.gas, self.volume, self.comes, self.leaves = gas, vehicle.volume, comes, leaves
        self.state, self.wall = gas.at_pressure(pressure, air), direct_wall(vehicle, gas, air, air)
        self.full = gas.at_pressure(vehicle.service_pressure, vehicle.reference_temperature).rho
        self.first, self.flow, self.full_at, self.shut_at = self.mass, 0.0, None, None
        self.nodes = np.array(self.wall.start, float)

        def rates(nodes, heat):
            return np.array(self.wall.rates(np.array([0, 0, *nodes]), heat))

        self.free = rates(0 * self.nodes, 0)
        self.by_heat = rates(0 * self.nodes, 1) - self.free
        self.by_node = np.array([rates(e, 0) - self.free for e in np.eye(len(self.nodes))]).T

    @property
    def mass(self):
        return self.state.rho * self.volume

    def add(self, mass, energy):
        density = (self.mass + mass) / self.volume
        u = (self.mass * self.state.u + energy) / (self.mass + mass)
        self.state = self.gas.at_density(density, self.gas.at_energy(density, u)[1])

    def cool(self, seconds):
        surface, warmth = self.nodes[0], self.state.T + 1e-6
        film = self.wall.heat([self.mass, 0, surface], warmth, self.flow) / (warmth - surface)
        film /= 1 + film * seconds / (self.mass * self.state.cv)
        matrix = np.eye(len(self.nodes)) - seconds * self.by_node
        matrix[:, 0] += seconds * film * self.by_heat
        pushed = self.nodes + seconds * (self.free + self.by_heat * film * warmth)
        self.nodes = np.linalg.solve(matrix, pushed)
        self.add(0, -film * (warmth - self.nodes[0]) * seconds)

    def stiffness(self, enthalpy):
        """The rise of pressure for each kg that enters."""
        gas = self.state
        gain = enthalpy - gas.u - (gas.p - gas.T * gas.dp_dT) / gas.rho
        return gas.dp_drho / self.volume + gas.dp_dT * gain / (self.mass * gas.cv)


def direct_night(study, stays, start, step=30.0):
    """Fill each tank by itself, through ideal check valves, from the time `start` on.

    `stays` holds each one's vehicle, pressure, arrival and departure.
    """
    gas, air, stop = DirectGas(study.gas), study.ambient.mean, study.dispenser.stop
    tanks = [_Tank(gas, vehicle, pressure, air, *times) for vehicle, pressure, *times in stays]
    cooled, work = air + study.compressor.cooler_approach, 0.0
    ends = np.log([0.9 * min(tank.state.p for tank in tanks), 1.02 * stop.pressure])
    duty = np.vectorize(lambda x: direct_train(gas, study.compressor, air, np.exp(x))[0])
    duty = Chebyshev.interpolate(duty, 4, ends)
    for time in np.arange(min(t.comes for t in tanks), max(t.leaves for t in tanks), step):
        parked, rooms = [t for t in tanks if t.comes <= time + step / 2 < t.leaves], {}
        lowest = min(tank.state.p for tank in parked)
        enthalpy = gas.at_pressure(lowest, cooled).h
        for tank in parked:
            tank.cool(step)
            if tank.shut_at and tank.state.p < 0.985 * tank.shut_at:
                tank.shut_at = None
            room = (stop.fill_ratio or 9) * tank.full * tank.volume - tank.mass
            tank.flow, room = (
                0.0,
                min(room, (stop.pressure - tank.state.p) / tank.stiffness(enthalpy)),
            )
            if room > 1e-9 and not tank.shut_at and time + step / 2 >= start:
                rooms[tank] = room, tank.stiffness(enthalpy)

        def taken(manifold, rooms=rooms):
            return [np.clip((manifold - t.state.p) / k, 0, room) for t, (room, k) in rooms.items()]

        manifold, most = 2 * stop.pressure, study.station.duty_capacity * step
        if sum(taken(manifold)) > most:
            manifold = brentq(lambda p, most=most: sum(taken(p)) - most, 0, manifold)
        for (tank, (room, k)), mass in zip(rooms.items(), taken(manifold), strict=True):
            middle, tank.flow = tank.state.p + k * mass / 2, mass / step
            work += mass * duty(np.log(middle))
            tank.add(mass, mass * gas.at_pressure(middle, cooled).h)
            if mass == room:
                tank.shut_at, tank.full_at = tank.state.p, tank.full_at or time + step / 2
    return SimpleNamespace(
        masses=np.array([tank.mass - tank.first for tank in tanks]),
        full_at=[tank.full_at for tank in tanks],
        kwh=work / 3.6e6,
    )


def boosted(gas, compressor, air, suction, pressure):
    """Return the work and the enthalpy of gas lifted by one or two isentropic stages."""
    if pressure <= suction.p:
        return 0.0, suction.h

    def stages(*outlets):
        inlet, work = suction, 0.0
        for outlet in outlets:
            rise = (gas.where(outlet, "s", inlet.s, inlet.T).h - inlet.h) / compressor.efficiency
            hot = gas.where(outlet, "h", inlet.h + rise, inlet.T)
            inlet = gas.at_pressure(outlet, min(hot.T, air + compressor.cooler_approach))
            work += rise
        return work, inlet.h

    if compressor.stages == 1:
        return stages(pressure)
    ends, coarse = (suction.p, pressure), {"xatol": 0.01 * suction.p}
    best = minimize_scalar(lambda p: stages(p, pressure)[0], bounds=ends, options=coarse)
    return min(stages(best.x, pressure), stages(pressure))


class DirectDaughter:
    """A trailer, one bank and one hose with an ideal orifice. All have lumped walls."""

    TRAILER, BANK, TANK = range(3)

    def __init__(self, study, arrivals):
        self.study, self.gas, self.air = study, DirectGas(study.gas), study.ambient.mean
        station, vehicle = study.station, study.vehicle
        self.trailer, (self.bank,), (self.machine,) = (
            station.trailer,
            station.banks,
            station.machines,
        )
        self.volumes = self.trailer.volume, self.bank.volume, vehicle.volume
        self.walls = [
            (own.cylinder.wall, own.volume / own.cylinder.volume)
            for own in (self.trailer, self.bank)
        ] + [(vehicle.wall, 1)]
        self.y, self.time, self.queue = np.zeros((4, 3)), 0.0, list(arrivals)  # and the work
        self.source, self.calls, self.back_at = None, False, 0.0
        self.masses, self.left, self.returned = [], [], []
        for row, p in enumerate(
            (self.trailer.pressure, self.bank.cut_out, vehicle.initial_pressure)
        ):
            self.renew(row, p)

    def renew(self, row, pressure):
        state, volume = self.gas.at_pressure(pressure, self.air), self.volumes[row]
        self.y[row] = state.rho * volume, state.rho * volume * state.u, self.air

    def state(self, y, row):
        density = y[3 * row] / self.volumes[row]
        return self.gas.at_density(
            density, self.gas.at_energy(density, y[3 * row + 1] / y[3 * row])[1]
        )

    def flow(self, suction, pressure):
        """A piston with no clearance takes in a fixed volume."""
        piston = self.machine.piston
        if piston is None or pressure <= suction.p:
            return self.machine.capacity
        rated = self.gas.at_pressure(piston.rated_suction, piston.rated_temperature)
        return self.machine.capacity * suction.rho / rated.rho

    def rates(self, time, y):
        dy, states = np.zeros((4, 3)), [self.state(y, row) for row in range(3)]
        for row, (wall, count) in enumerate(self.walls):
            inward = wall.inner_conductance * (states[row].T - y[3 * row + 2])
            outward = wall.outer_conductance * (y[3 * row + 2] - self.air)
            dy[row] = 0, -count * inward, (inward - outward) / wall.heat_capacity
        if self.source is not None:
            source = states[self.source]
            flow = ideal_orifice(self.study.dispenser.line, self.gas, source)(states[self.TANK].p)
            dy[self.source, :2] -= flow, flow * source.h
            dy[self.TANK, :2] += flow, flow * source.h
        if self.calls and self.time >= self.back_at:
            suction, pressure = states[self.TRAILER], states[self.BANK].p
            work, enthalpy = boosted(self.gas, self.study.compressor, self.air, suction, pressure)
            flow = self.flow(suction, pressure)
            dy[self.TRAILER, :2] -= flow, flow * suction.h
            dy[self.BANK, :2] += flow, flow * enthalpy
            dy[3, 0] = flow * work
        return dy.ravel()

    def margins(self, y):
        """How near are an empty trailer, the bank's switch, a full tank and a level one."""
        trailer, bank, tank = pressures = [self.state(y, row).p for row in range(3)]
        rules, hose = self.study.dispenser, [-1, -1]
        if self.source is not None:
            level = rules.switch.pressure_ratio if self.source == self.TRAILER else 0.9999
            hose = tank / rules.stop.pressure - 1, tank / pressures[self.source] - level
        switch = bank / self.bank.cut_out - 1 if self.calls else self.bank.cut_in / bank - 1
        return self.trailer.empty_at / trailer - 1, switch, *hose

    def act(self):
        empty, switched, full, level = np.array(self.margins(self.y.ravel())) > -1e-7
        if empty:
            self.left.append(self.time)
            self.returned.append(self.y[self.TRAILER, 0])
            self.renew(self.TRAILER, self.trailer.pressure)
            self.back_at = self.time + self.trailer.swap
        self.calls ^= switched
        if full or (level and self.source == self.BANK):
            self.masses[-1], self.source = self.y[self.TANK, 0] - self.masses[-1], None
        elif self.source == self.TRAILER and (level or empty):
            self.source = self.BANK
        elif self.source is None and self.queue and self.queue[0] <= self.time:
            self.renew(self.TANK, self.study.vehicle.initial_pressure)
            self.masses.append(self.y[self.TANK, 0])
            self.queue.pop(0)
            is_there = self.trailer.dispense and self.time >= self.back_at
            self.source = self.TRAILER if is_there else self.BANK
        else:
            return empty or switched
        return True

    def run(self, end):
        events = [lambda time, y, rule=rule: self.margins(y)[rule] for rule in range(4)]
        for event in events:
            event.terminal = True
        while self.time < end:
            while self.act():
                pass
            until = min(time for time in (end, self.back_at, *self.queue[:1]) if time > self.time)
            solution = solve_ivp(
                self.rates,
                (self.time, until),
                self.y.ravel(),
                rtol=1e-7,
                atol=np.array([1e-6, 0.1, 1e-5] * 3 + [1] * 3),
                events=events,
                first_step=min(1.0, until - self.time),
            )
            self.time, self.y = solution.t[-1], solution.y[:, -1].reshape(4, 3).copy()
        return SimpleNamespace(
            masses=self.masses, left=self.left, returned=self.returned, kwh=self.y[3, 0] / 3.6e6
        )
