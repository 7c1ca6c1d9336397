"""Plans the example site on two packs, and writes the missions and a map into this folder."""

from pathlib import Path

from uav_op_planner import Job

HERE = Path(__file__).parent

job = Job.load(
    HERE / "site.csv",
    home=(52.731, 12.214),
    keep_out=HERE / "site_zones.geojson",
    config={"battery.endurance": 900},
)
schedule = job.plan(battery=[1.0, 0.6], wind=(270, 4))
for plan in schedule.sorties:
    print(f"Pack {plan.pack + 1}: {plan.flight_time:.0f} s to {', '.join(plan.waypoint_ids)}")
for name, reason in schedule.skipped.items():
    print(f"Left out: {name}, {reason}")
print("Written:", *schedule.export("site.plan", plot="site.png"))
