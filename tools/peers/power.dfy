function Raised(base: int, exponent: int): int
  requires exponent >= 0
  decreases exponent
{
  if exponent == 0 then 1 else base * Raised(base, exponent - 1)
}

method Power(base: int, exponent: int) returns (p: int)
  requires exponent >= 0
  ensures p == Raised(base, exponent)
{
  p := 1;
  var left := exponent;
  while left > 0
    invariant 0 <= left <= exponent
    invariant p == Raised(base, exponent - left)
    decreases left
  {
    p := p * base;
    left := left - 1;
  }
}
