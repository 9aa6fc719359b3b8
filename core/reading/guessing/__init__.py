"""Drafting the settings that describe a timetable and an order list of the user's."""
