def alone(instance):
    routes = [[customer] for customer in instance.linehauls]
    for route, customer in zip(routes, instance.backhauls, strict=False):
        route.append(customer)
    return routes
