/* Only the device can end it. */
struct port { volatile unsigned status; };
void f(struct port *port) {
  while (!(port->status & 1)) {}
}
