// Plays clocks on the verilated core. It reads one record of inputs a clock from standard input,
// and writes one record of outputs a clock to standard output. pins.h says where each pin lies.
//
// usage: sim SEED [wave FILE FROM | coverage FILE | repeat FILE]
//   wave      writes a VCD of the clocks from FROM on
//   coverage  writes line coverage at the end
//   repeat    takes all records from FILE first, and writes only the seconds that playing them took

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "Vcore.h"
#include "pins.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace {

constexpr int kAssertionExit = 3;
constexpr size_t kBatch = 2048;  // Each write wakes the other side, which is not free.

template <typename T>
void load(T& pin, const char* from, int bits) {
  std::memcpy(&pin, from, sizeof pin);
  if (bits < 8 * static_cast<int>(sizeof pin)) pin &= static_cast<T>((T{1} << bits) - 1);
}

template <std::size_t N>
void load(VlWide<N>& pin, const char* from, int bits) {
  std::memcpy(pin.data(), from, bits / 8);
}

template <typename T>
void store(const T& pin, char* to, int) {
  std::memcpy(to, &pin, sizeof pin);
}

template <std::size_t N>
void store(const VlWide<N>& pin, char* to, int bits) {
  std::memcpy(to, pin.data(), bits / 8);
}

class Core {
 public:
  explicit Core(VerilatedContext* context) : context_(context), top_(context) {}

  void play(const char* in, char* out) {
#define LOAD(name, at, bits) load(top_.name, in + at, bits);
    INPUT_PINS(LOAD)
    top_.clk = 0;
    top_.eval();
#define STORE(name, at, bits) store(top_.name, out + at, bits);
    OUTPUT_PINS(STORE)
    dump(1);
    top_.clk = 1;
    top_.eval();
    dump(2);
    if (VL_UNLIKELY(context_->gotError()) && !asserted_) {
      // Go on, so that a difference on the pins can still be named.
      std::fprintf(stderr, "assertion at clock %llu\n", static_cast<unsigned long long>(clock_));
      context_->assertOn(false);
      asserted_ = true;
    }
    clock_++;
  }

  int finish() {
    top_.final();
#if VM_TRACE
    wave_.close();
#endif
    return asserted_ ? kAssertionExit : 0;
  }

#if VM_TRACE
  void trace(const char* path, uint64_t from) {
    top_.trace(&wave_, 99);
    wave_.open(path);
    from_ = from;
  }

  // The edge that starts clock n is at n half-periods times two, in picoseconds.
  void dump(int half) {
    if (clock_ >= from_) wave_.dump((2 * clock_ + half) * HALF_PERIOD_PS);
  }
#else
  void dump(int) {}
#endif

 private:
  VerilatedContext* context_;
  Vcore top_;
  uint64_t clock_ = 0;
  bool asserted_ = false;
#if VM_TRACE
  VerilatedVcdC wave_;
  uint64_t from_ = UINT64_MAX;
#endif
};

bool writeAll(int fd, const char* data, size_t size) {
  while (size > 0) {
    const ssize_t n = write(fd, data, size);
    if (n < 0 && errno != EINTR) return false;
    if (n > 0) data += n, size -= n;
  }
  return true;
}

bool serve(Core& core, int output) {
  std::vector<char> in(kBatch * INPUT_BYTES), out(kBatch * OUTPUT_BYTES);
  for (size_t have = 0;;) {
    const ssize_t n = read(STDIN_FILENO, in.data() + have, in.size() - have);
    if (n < 0 && errno == EINTR) continue;
    if (n <= 0) return n == 0;
    have += n;
    const size_t clocks = have / INPUT_BYTES;
    for (size_t i = 0; i < clocks; i++) core.play(&in[i * INPUT_BYTES], &out[i * OUTPUT_BYTES]);
    if (!writeAll(output, out.data(), clocks * OUTPUT_BYTES)) return false;
    have -= clocks * INPUT_BYTES;
    std::memmove(in.data(), in.data() + clocks * INPUT_BYTES, have);
  }
}

bool repeat(Core& core, const char* path, int output) {
  std::ifstream file(path, std::ios::binary);
  const std::vector<char> in((std::istreambuf_iterator<char>(file)), {});
  std::vector<char> out(OUTPUT_BYTES);
  const auto start = std::chrono::steady_clock::now();
  for (size_t at = 0; at + INPUT_BYTES <= in.size(); at += INPUT_BYTES) core.play(&in[at], out.data());
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  const std::string text = std::to_string(took.count());
  return !in.empty() && writeAll(output, text.data(), text.size());
}

}  // namespace

int main(int argc, char** argv) {
  // Verilator prints to standard output, so the records get a descriptor of their own.
  const int output = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  std::setvbuf(stdout, nullptr, _IONBF, 0);
#ifdef F_SETPIPE_SZ
  fcntl(STDIN_FILENO, F_SETPIPE_SZ, 1 << 20);
  fcntl(output, F_SETPIPE_SZ, 1 << 20);
#endif
  const std::string mode = argc > 3 ? argv[2] : "";

  VerilatedContext context;
  context.randReset(2);  // Registers and memories start at random, so a missing reset shows.
  context.randSeed(argc > 1 ? std::atoi(argv[1]) : 1);
  context.fatalOnError(false);
  context.traceEverOn(VM_TRACE);
  Core core(&context);
#if VM_TRACE
  if (mode == "wave" && argc > 4) core.trace(argv[3], std::strtoull(argv[4], nullptr, 10));
#endif
  const bool ok = mode == "repeat" ? repeat(core, argv[3], output) : serve(core, output);
  const int status = core.finish();
#if VM_COVERAGE
  if (mode == "coverage") context.coveragep()->write(argv[3]);
#endif
  return ok ? status : 1;
}
