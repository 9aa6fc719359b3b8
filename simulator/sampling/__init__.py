"""Drawing the capacities, prices and delays of simulated weeks."""
