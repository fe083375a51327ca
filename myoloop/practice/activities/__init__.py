"""What a person does in the app: calibration, the daily check, exercises and replays."""
