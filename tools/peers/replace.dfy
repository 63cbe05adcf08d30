method Replace(a: array<int>, stale: int, other: int) returns (changed: bool)
  modifies a
  ensures forall k :: 0 <= k < a.Length ==> a[k] == if old(a[k]) == stale then other else old(a[k])
  ensures changed <==> exists k :: 0 <= k < a.Length && old(a[k]) == stale
{
  changed := false;
  var i := 0;
  while i < a.Length
    invariant 0 <= i <= a.Length
    invariant forall k :: 0 <= k < i ==> a[k] == if old(a[k]) == stale then other else old(a[k])
    invariant forall k :: i <= k < a.Length ==> a[k] == old(a[k])
    invariant changed <==> exists k :: 0 <= k < i && old(a[k]) == stale
    decreases a.Length - i
  {
    if a[i] == stale { a[i] := other; changed := true; }
    i := i + 1;
  }
}
