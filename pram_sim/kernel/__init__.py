"""An asyncio event loop whose clock is a SimPy environment."""
