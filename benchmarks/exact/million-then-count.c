void f(int k) {
  int t = 0;
  for (int i = 0; i < 1000000; i++)
    t += 3;
  while (t != k)
    t--;
}
