"""What a stream of telemetry says of a network: its health, links, traces and decisions."""

__all__: list[str] = []
