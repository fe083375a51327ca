// Runs a sketch on simavr's ATmega328P. Each line of input goes to its serial port, at 115200 baud,
// with ";" for a further newline, and is given 20 ms. "restart" resets it as opening the port does. It prints what the sketch says,
// and for each pulse: "pulse", its pin, its start in ms and its width in microseconds.
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <string.h>

#define HZ 16000000
#define RAM_START 0x100
#define RAM_BYTES 2048

static avr_t *avr;
static avr_cycle_count_t rose_at[9];

static void on_pin(avr_irq_t *irq, uint32_t high, void *parameter) {
  const long pin = (long)parameter;
  if (!high && rose_at[pin]) {
    printf("pulse %ld %f %f\n", pin, 1e3 * rose_at[pin] / HZ, 1e6 * (avr->cycle - rose_at[pin]) / HZ);
  }
  rose_at[pin] = high ? avr->cycle : 0;
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *parameter) {
  static char line[99];
  static int length;
  line[length++] = byte;
  if (byte == '\n') {
    printf("%.*s", length, line);
    length = 0;
  }
}

static void run_until(avr_cycle_count_t cycle) {
  while (avr->cycle < cycle) avr_run(avr);
}

static void keep_the_serial_port_off_the_console(void) {
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
}

int main(int count, char **arguments) {
  elf_firmware_t firmware = {0};
  elf_read_firmware(arguments[1], &firmware);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = HZ;
  keep_the_serial_port_off_the_console();
  for (long pin = 2; pin <= 8; pin++) {
    const uint32_t port = AVR_IOCTL_IOPORT_GETIRQ(pin < 8 ? 'D' : 'B');
    avr_irq_register_notify(avr_io_getirq(avr, port, pin % 8), on_pin, (void *)pin);
  }
  const uint32_t uart = AVR_IOCTL_UART_GETIRQ('0');
  avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUTPUT), on_byte, NULL);

  char line[99];
  run_until(HZ / 100);
  while (fgets(line, sizeof line, stdin)) {
    // Not quite 20 ms, so that the bytes drift across every edge of the pulses.
    const avr_cycle_count_t end = avr->cycle + HZ / 50 + 1777;
    if (!strcmp(line, "restart\n")) {
      uint8_t ram[RAM_BYTES];
      memcpy(ram, avr->data + RAM_START, RAM_BYTES);
      avr_reset(avr);
      memcpy(avr->data + RAM_START, ram, RAM_BYTES);
      memset(rose_at, 0, sizeof rose_at);
      keep_the_serial_port_off_the_console();
      puts("restarted");
    } else {
      for (char *byte = line; *byte; byte++) {
        avr_raise_irq(avr_io_getirq(avr, uart, UART_IRQ_INPUT), *byte == ';' ? '\n' : *byte);
        run_until(avr->cycle + HZ / 11520);
      }
    }
    run_until(end);
  }
}
