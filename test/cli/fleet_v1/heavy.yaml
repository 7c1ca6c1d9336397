vehicle: {cruise_speed: 6}
