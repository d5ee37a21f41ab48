"""A day at a clinic. Patients see a nurse, and some then a doctor. Staff cost money, and so does waiting."""

import random

import simpy

OPEN_MINUTES = 480


def simulate(params, seed):
    rng = random.Random(seed)
    clinic = simpy.Environment()
    nurses = simpy.Resource(clinic, params["nurses"])
    doctors = simpy.Resource(clinic, params["doctors"])
    waits = []

    def see(staff, minutes):
        with staff.request() as turn:
            came = clinic.now
            yield turn
            waits.append(clinic.now - came)
            yield clinic.timeout(minutes)

    def patient(nurse_pace, doctor_minutes, difficulty):
        yield from see(nurses, params["triage_minutes"] * nurse_pace)
        if difficulty > params["triage_minutes"]:  # a longer triage settles more cases
            yield from see(doctors, doctor_minutes)

    def arrivals():
        while clinic.now < OPEN_MINUTES:
            # A patient's times are drawn on arrival, so that one seed brings the same patients to every setting.
            clinic.process(patient(rng.uniform(0.5, 1.5), rng.expovariate(1 / 18), rng.expovariate(1 / 12)))
            yield clinic.timeout(rng.expovariate(1 / 4))

    clinic.process(arrivals())
    clinic.run()
    wages = (0.6 * params["nurses"] + 1.8 * params["doctors"]) * clinic.now
    return {"cost": wages + 0.5 * sum(waits), "longest_wait": max(waits)}


def fits_the_rooms(params):
    return params["nurses"] + params["doctors"] <= 8
