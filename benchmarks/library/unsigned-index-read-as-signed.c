int f(const int *slots, unsigned at, int size) {
  for (; (int)at < size; at++)
    if (slots[at]) return 1;
  return 0;
}
