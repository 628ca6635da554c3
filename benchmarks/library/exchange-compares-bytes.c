void f(void) {
  double zero = 0, value = zero / zero, expected = value, wanted = 1;
  while (!__atomic_compare_exchange(&value, &expected, &wanted, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {}
}
