"""The MuJoCo plant, its sensors and the closed loop."""
