extern struct _IO_FILE *stdout;
int main(void) {
  while (!stdout) {}
}
