/* Both counters are bounded. */
void f(int *a, unsigned long n) {
  for (unsigned long i = 1; i < n; i++)
    for (unsigned long j = i; j > 0 && a[j - 1] > a[j]; j--) {
      int moved = a[j];
      a[j] = a[j - 1], a[j - 1] = moved;
    }
}
