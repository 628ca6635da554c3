/* The statics of a program that starts fresh are still its callees' to write. */
static int count;
static void reset(void) { count = 0; }
int main(void) {
  while (count < 10) count++, reset();
}
