method Larger(x: int, y: int) returns (winner: int)
  ensures winner >= x && winner >= y
  ensures winner == x || winner == y
{
  winner := x;
  if y > x { winner := y; }
}

method Maximum(a: seq<int>) returns (best: int)
  requires |a| >= 1
  ensures forall k :: 0 <= k < |a| ==> a[k] <= best
  ensures exists k :: 0 <= k < |a| && a[k] == best
{
  best := a[0];
  var seen := 1;
  while seen < |a|
    invariant 1 <= seen <= |a|
    invariant forall k :: 0 <= k < seen ==> a[k] <= best
    invariant exists k :: 0 <= k < seen && a[k] == best
    decreases |a| - seen
  {
    best := Larger(best, a[seen]);
    seen := seen + 1;
  }
}
