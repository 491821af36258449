"""The parts that the checks of several jobs share. They call only the proof kernel."""
