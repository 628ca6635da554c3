void f(int n) {
  int i, *slot = &i;
  int *taken = __atomic_exchange_n(&slot, 0, __ATOMIC_SEQ_CST);
  if (n == 987654)
    for (i = 0; i < 3; i++) *taken = 0;
}
