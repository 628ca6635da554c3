static int flag;
int main(void) {
  __asm__ volatile("movl $1, (%k0)" : : "r"((unsigned)(unsigned long)&flag) : "memory");
  while (flag) {}
}
