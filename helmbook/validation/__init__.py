"""The long runs behind the calibration and performance pages. Not part of the public interface."""
