"""From procedures to obligations: cut loops, passify, take the weakest precondition."""
