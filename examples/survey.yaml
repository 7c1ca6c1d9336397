# An invented site, in metres east and north of home. See docs/shapes.md.
areas:
  - id: quarry
    corners: [[60, -40], [520, -40], [520, 110], [230, 110], [230, 400], [60, 400]]
    holes: [[[330, 10], [380, 10], [380, 50], [330, 50]]]
    camera: mavic-3e
    gsd: 1.6
waypoints:
  - {id: track, x: -40, y: 60, z: 50, line: [[-120, 260], [-60, 480]], width: 40, spacing: 20}
  - {id: mast, x: 400, y: 300, z: 30, orbit: 35, orbit_heights: [25, 45], score: 8}
  - {id: gate, x: -150, y: -60, z: 25, photo: yes, heading: 225, gimbal: -40, score: 3}
  - {id: gauge, x: 250, y: 520, z: 50, reach: 70, score: 2}
