method Differences(a: array<int>)
  requires a.Length >= 1
  modifies a
  ensures a[0] == old(a[0])
  ensures forall k :: 0 < k < a.Length ==> a[k] == old(a[k]) - old(a[k - 1])
{
  var i := a.Length - 1;
  while i > 0
    invariant 0 <= i < a.Length
    invariant forall k :: 0 <= k <= i ==> a[k] == old(a[k])
    invariant forall k :: i < k < a.Length ==> a[k] == old(a[k]) - old(a[k - 1])
    decreases i
  {
    a[i] := a[i] - a[i - 1];
    i := i - 1;
  }
}
