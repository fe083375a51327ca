"""Predict studies of people in the loop, and set the predictions beside what they did."""
