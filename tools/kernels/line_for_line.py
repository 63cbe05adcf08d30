"""The kernels with one Python statement for each of Pest's, and no checks.

A list that is written is copied once on entry, since a Pest procedure never changes its arguments.
"""


def largest(A):
    m = A[0]
    i = 1
    while i < len(A):
        if A[i] > m:
            m = A[i]
        i = i + 1
    return m


def position(A, x):
    at = 0
    while at < len(A) and A[at] != x:
        at = at + 1
    return at


def rises(A):
    n = 0
    for i in range(1, len(A)):
        if A[i - 1] < A[i]:
            n = n + 1
    return n


def runningTotals(A):
    A = A.copy()
    for i in range(1, len(A)):
        A[i] = A[i - 1] + A[i]
    return A


def rescale(A, factor, offset):
    A = A.copy()
    for i in range(len(A)):
        A[i] = A[i] * factor + offset
    return A


def clamp(A, top):
    A = A.copy()
    i = 0
    while i < len(A):
        if A[i] > top:
            A[i] = top
        i = i + 1
    return A


def above(A, limit):
    R = []
    for i in range(len(A)):
        if A[i] > limit:
            R.append(A[i])
    return R


def swap(A, i, j):
    t = A[i]
    A[i] = A[j]
    A[j] = t


def reverse(A):
    A = A.copy()
    i = 0
    j = len(A) - 1
    while i < j:
        swap(A, i, j)
        i = i + 1
        j = j - 1
    return A


def histogram(A, H):
    H = H.copy()
    i = 0
    while i < len(A):
        H[A[i]] = H[A[i]] + 1
        i = i + 1
    return H


def dot(A, B):
    s = 0
    i = 0
    while i < len(A):
        s = s + A[i] * B[i]
        i = i + 1
    return s


def add(A, B):
    A = A.copy()
    i = 0
    while i < len(A):
        A[i] = A[i] + B[i]
        i = i + 1
    return A


def bubbleSort(A):
    A = A.copy()
    n = len(A)
    while n > 1:
        j = 1
        while j < n:
            if A[j - 1] > A[j]:
                swap(A, j - 1, j)
            j = j + 1
        n = n - 1
    return A


def insertionSort(A):
    A = A.copy()
    for i in range(len(A)):
        x = A[i]
        j = i - 1
        while j >= 0 and A[j] > x:
            A[j + 1] = A[j]
            j = j - 1
        A[j + 1] = x
    return A


def selectionSort(A):
    A = A.copy()
    i = 0
    while i < len(A):
        best = i
        j = i + 1
        while j < len(A):
            if A[j] < A[best]:
                best = j
            j = j + 1
        swap(A, i, best)
        i = i + 1
    return A
