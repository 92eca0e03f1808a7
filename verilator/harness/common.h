// What the harnesses of the core and of the subsystem share: their output, copying pins, and main.
// It uses only what Linux, macOS and MinGW all have.

#pragma once

#include <fcntl.h>
#include <unistd.h>
#ifdef _WIN32
#include <io.h>
#endif

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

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

// Output is the standard output that the program was started with.
class Output {
 public:
  // Verilator prints to standard output, so that is pointed at standard error from here on.
  explicit Output(bool chunked) : fd_(dup(STDOUT_FILENO)), chunked_(chunked) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
    std::setvbuf(stdout, nullptr, _IONBF, 0);
#ifdef _WIN32
    // In text mode Windows would change line ends, and stop reading at a byte of 26.
    _setmode(STDIN_FILENO, _O_BINARY);
    _setmode(fd_, _O_BINARY);
#endif
  }

  bool records(const char* data, size_t size) { return send(false, data, size); }
  bool wave(const char* data, size_t size) { return send(true, data, size); }

 private:
  // With a waveform, each piece of output follows one of these. wave.go has the same struct.
  struct ChunkHeader {
    uint32_t is_wave;
    uint32_t bytes;
  };

  bool send(bool is_wave, const char* data, size_t size) {
    const ChunkHeader header{is_wave, static_cast<uint32_t>(size)};
    if (chunked_ && !writeAll(reinterpret_cast<const char*>(&header), sizeof header)) return false;
    return writeAll(data, size);
  }

  bool writeAll(const char* data, size_t size) {
    while (size > 0) {
      const auto n = write(fd_, data, size);
      if (n < 0 && errno == EINTR) continue;
      if (n < 0) return false;
      data += n;
      size -= n;
    }
    return true;
  }

  const int fd_;
  const bool chunked_;
};

#if VM_TRACE
// WaveFile stands in for the file that Verilator would write.
class WaveFile : public VerilatedVcdFile {
 public:
  explicit WaveFile(Output& output) : output_(output) {}
  bool open(const std::string&) override { return true; }
  void close() override {}
  ssize_t write(const char* data, ssize_t size) override {
    if (!output_.wave(data, size)) std::_Exit(1);  // Nobody is left to read it.
    return size;
  }

 private:
  Output& output_;
};
#endif

// A pin of up to 64 bits is an integer, and a wider one an array of 32-bit words. Both have the
// bytes of the record's field, since every machine that pcsq is built for is little-endian.
// A field may hold only a half of a wide pin, from the bit `first` on.
template <typename T>
inline void load(T& pin, const char* from, int bits, int) {
  std::memcpy(&pin, from, sizeof pin);
  if (bits < 8 * static_cast<int>(sizeof pin)) pin &= static_cast<T>((T{1} << bits) - 1);
}

template <std::size_t N>
inline void load(VlWide<N>& pin, const char* from, int bits, int first) {
  std::memcpy(pin.data() + first / 32, from, bits / 8);
}

template <typename T>
inline void store(const T& pin, char* to, int, int) {
  std::memcpy(to, &pin, sizeof pin);
}

template <std::size_t N>
inline void store(const VlWide<N>& pin, char* to, int bits, int first) {
  std::memcpy(to, pin.data() + first / 32, bits / 8);
}

void configure(VerilatedContext& context, int seed) {
  context.randReset(2);  // Registers and memories start at random, so a missing reset shows.
  context.randSeed(seed);
  context.assertOn(true);
  context.fatalOnError(false);
  context.traceEverOn(VM_TRACE);
}

// The command line: sim SEED [MODE ARGUMENT].
struct Arguments {
  Arguments(int argc, char** argv)
      : seed(argc > 1 ? std::atoi(argv[1]) : 1),
        mode(argc > 3 ? argv[2] : ""),
        argument(argc > 3 ? argv[3] : "") {}

  const int seed;
  const std::string mode, argument;
};

// Makes the Device, sees to its waveform or coverage, and returns the program's exit status.
// `play(device, output)` plays all the clocks, and says whether it could read and write them.
template <typename Device, typename Play>
int simulate(const Arguments& args, Play play) {
  Output output(args.mode == "wave");
#if VM_TRACE
  WaveFile wave(output);
#endif

  VerilatedContext context;
  configure(context, args.seed);
  Device device(&context);
#if VM_TRACE
  if (args.mode == "wave") device.trace(&wave, std::strtoull(args.argument.c_str(), nullptr, 10));
#endif
  const bool ok = play(device, output);
  const int status = device.finish();
#if VM_COVERAGE
  if (args.mode == "coverage") context.coveragep()->write(args.argument.c_str());
#endif
  return ok ? status : 1;
}

}  // namespace
