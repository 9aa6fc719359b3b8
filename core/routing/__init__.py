"""Ways through the timetable: leg timing and the itinerary search, on arrays."""
