"""Two-player fixed-limit Omaha Hi-Lo, with the player of Kocsis and Szepesvári (2006)."""

from simulators.games.omaha.simulator import Omaha

__all__ = ["Omaha"]
