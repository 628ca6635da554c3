struct device { int mode; };
struct device *open_device(void);
int main(void) {
  struct device *device = open_device();
  if (!device) return 1;
  device->mode = 1;
  for (;;) {}
}
