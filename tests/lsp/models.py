"""Small models that several tests open."""

VENDING = """channel coin, tea, coffee

SPEC = coin -> tea -> SPEC
GOOD = coin -> tea -> GOOD
BAD = coin -> coffee -> BAD

assert SPEC [T= GOOD
assert SPEC [T= BAD
"""
HOLDS, FAILS = "SPEC [T= GOOD", "SPEC [T= BAD"

ENDLESS = """channel up
COUNT(n) = up -> COUNT(n + 1)
QUICK = up -> QUICK
assert COUNT(0) :[deadlock free]
assert QUICK :[deadlock free]
"""
SLOW, QUICK = "COUNT(0) :[deadlock free]", "QUICK :[deadlock free]"

CAT_AND_BIRD = """top ceb

event ceb "Cat eats bird" = ecand(cir, bf)
condition cir "Cat in room" = e2c(cer)
condition bf "Bird free" = e2c(oc)
event cer "Cat enters room" = ecand(do, cbd)
condition do "Door open" = e2c(od)
unobservable condition cbd "Cat behind door"
controllable event oc "Open cage"
controllable event od "Open door"
"""

COOLING = """top NoCooling
gate NoCooling = or(Power, Pumps)
gate Pumps = and(P1, P2)
basic Power probability 0.001
basic P1 probability 0.1
basic P2 probability 0.2
require order >= 2
"""
