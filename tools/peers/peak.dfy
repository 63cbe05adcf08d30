method Peak(a: array<int>) returns (at: int)
  requires a.Length >= 1
  ensures 0 <= at < a.Length
  ensures at > 0 ==> a[at - 1] <= a[at]
  ensures at + 1 < a.Length ==> a[at + 1] <= a[at]
{
  at := 0;
  var last := a.Length - 1;
  while at < last
    invariant 0 <= at <= last < a.Length
    invariant at > 0 ==> a[at - 1] <= a[at]
    invariant last + 1 < a.Length ==> a[last + 1] <= a[last]
    decreases last - at
  {
    var middle := (at + last) / 2;
    if a[middle] < a[middle + 1] { at := middle + 1; } else { last := middle; }
  }
}
