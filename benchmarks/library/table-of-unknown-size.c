/* Another file defines the table. */
extern const int weights[];
int f(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum ^= weights[i];
  return sum;
}
