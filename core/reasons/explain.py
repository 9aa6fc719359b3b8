def explained(attempt, costing, deadline):
    return costing.orders
