"""The gateway's serial protocol: telemetry lines in, commands out."""
