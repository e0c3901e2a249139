"""Serial ports, pseudo-terminals and sockets, and a live gateway behind them."""

__all__: list[str] = []
