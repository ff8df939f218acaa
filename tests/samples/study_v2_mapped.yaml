format_version: 2
preset: business
regions: sites.csv
margin: 4
costs.intra: 9

mapping:
  regions:
    name: name
    demand: demand
    launch_cost: running_cost
