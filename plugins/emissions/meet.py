from ...core import EmissionModel, Road, TruckEmissions, hookimpl, meet_kg_per_km


class Meet(EmissionModel):
    """A road's own CO2 figure, or else a loaded 32-40 t truck for each box (MEET, Eq. 5)."""

    name = "meet"

    @hookimpl
    def truck_emissions(self, road: Road, speed_kmh: float) -> TruckEmissions:
        if road.co2_kg_per_teu_km is None:
            return TruckEmissions(per_box_km=meet_kg_per_km(speed_kmh))
        return TruckEmissions(per_teu_km=road.co2_kg_per_teu_km)
