vehicles:
  - name: north
    home: 47.3982,8.5455
    battery: [1.0, 0.8]
    turnaround: 60
    payload: 0.1
  - name: heavy
    home: 47.3977,8.5456
    goal: [[47.3977, 8.5456], [47.3976, 8.5460]]
    batteries: 2
    t_safe: 400
    t_max: 480
    config: heavy.yaml
