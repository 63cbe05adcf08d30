function Min(x: int, y: int): int { if x < y then x else y }
function Max(x: int, y: int): int { if x < y then y else x }

method Clamp(a: array<int>, low: int, high: int)
  requires low <= high
  modifies a
  ensures forall k :: 0 <= k < a.Length ==> a[k] == Max(low, Min(high, old(a[k])))
{
  var i := 0;
  while i < a.Length
    invariant 0 <= i <= a.Length
    invariant forall k :: 0 <= k < i ==> a[k] == Max(low, Min(high, old(a[k])))
    invariant forall k :: i <= k < a.Length ==> a[k] == old(a[k])
    decreases a.Length - i
  {
    if a[i] < low { a[i] := low; } else if a[i] > high { a[i] := high; }
    i := i + 1;
  }
}
