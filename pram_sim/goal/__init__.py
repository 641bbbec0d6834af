"""GOAL, the schedule format of LogGOPSim: reading it, replaying it, and writing a run as it."""
