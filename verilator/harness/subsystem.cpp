// Plays clock edges on the verilated subsystem, whose clocks are unrelated. It reads one record for
// each rising edge from standard input, and answers it with the pins of that edge's clock as they
// were just before. pins.h says where each pin lies in these records.
//
// usage: sim SEED [wave FROM | coverage FILE], as for the core's harness; FROM counts edges of clk

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "Vcore.h"
#include "common.h"
#include "pins.h"

namespace {

// The start of each record. subsystem.go has the same struct, and describes its fields.
struct EdgeHeader {
  int64_t time_fs;
  double drain, capacity;
  uint8_t clock;
  bool with_next, checked, stalled;
};

// A Transmitter is the buffer of a MAC, which its wire empties at a steady rate. It is here, and
// not with the other stimulus, because tready must answer each beat within a clock.
class Transmitter {
 public:
  bool ready(const EdgeHeader& edge) {
    held_ = std::max(0.0, held_ - edge.drain);
    return !edge.stalled && held_ <= edge.capacity;
  }

  void take(uint64_t keep, bool last) {
    held_ += std::bitset<64>(keep).count() + (last ? WIRE_OVERHEAD : 0);
  }

  template <std::size_t N>
  void take(const VlWide<N>& keep, bool last) {
    for (size_t i = 0; i < N; i++) take(keep.data()[i], last && i == 0);
  }

 private:
  double held_ = 0;  // Byte times that the wire has yet to send.
};

class Subsystem {
 public:
  explicit Subsystem(VerilatedContext* context) : context_(context), top_(context) { lower(); }

  // Plays edges that fall in the same instant, and appends their answers.
  void play(const char* records, size_t count, std::vector<char>& answers) {
    EdgeHeader edge;
    for (size_t i = 0; i < count; i++) {
      const char* in = records + i * EDGE_BYTES;
      std::memcpy(&edge, in, sizeof edge);
      drive(edge, in);
    }
    // Until every part has been reset its contents are random, and its assertions mean nothing.
    context_->assertOn(edge.checked && !asserted_);
    top_.eval();
    dump((last_fs_ + edge.time_fs) / 2);

    const uint64_t clock = clock_;
    for (size_t i = 0; i < count; i++) {
      std::memcpy(&edge, records + i * EDGE_BYTES, sizeof edge);
      raise(edge, answers);
    }
    top_.eval();
    dump(edge.time_fs);
    last_fs_ = edge.time_fs;
    lower();

    if (VL_UNLIKELY(context_->gotError()) && !asserted_) {
      std::fprintf(stderr, "assertion at clock %llu\n", static_cast<unsigned long long>(clock));
      asserted_ = true;
    }
  }

  int finish() {
    top_.final();
#if VM_TRACE
    if (wave_) wave_->close();
#endif
    return asserted_ ? kAssertionExit : 0;
  }

#if VM_TRACE
  void trace(WaveFile* file, uint64_t from) {
    wave_.reset(new VerilatedVcdC(file));
    top_.trace(wave_.get(), 99);
    wave_->open("wave.vcd");  // WaveFile ignores the name.
    from_ = from;
  }
#endif

 private:
#define LOAD(name, at, bits, first) load(top_.name, in + at, bits, first);
#define STORE(name, at, bits, first) store(top_.name, out + at, bits, first);
#define READY(port, tx) top_.tx##_axis_tready = macs_[port].ready(edge);
#define TAKE(port, tx)                                                \
  if (top_.tx##_axis_tvalid && top_.tx##_axis_tready) {               \
    macs_[port].take(top_.tx##_axis_tkeep, top_.tx##_axis_tlast);     \
  }

  // Sets the inputs that an edge will sample.
  void drive(const EdgeHeader& edge, const char* in) {
#define DRIVE(number, name, bytes) \
  case number:                     \
    INPUTS_##name(LOAD) MAC_##name(READY) break;
    switch (edge.clock) { CLOCKS(DRIVE) }
  }

  // Records the pins of an edge's clock, and raises it for the next evaluation.
  void raise(const EdgeHeader& edge, std::vector<char>& answers) {
    char* out = nullptr;
#define RAISE(number, name, bytes)                   \
  case number:                                       \
    answers.resize(answers.size() + bytes);          \
    out = answers.data() + answers.size() - bytes;   \
    OUTPUTS_##name(STORE) MAC_##name(TAKE)           \
    top_.name = 1;                                   \
    break;
    switch (edge.clock) { CLOCKS(RAISE) }
    if (edge.clock == 0) clock_++;
  }

  // Nothing acts on a falling edge, so each clock falls before the next edge of any.
  void lower() {
#define LOWER(number, name, bytes) top_.name = 0;
    CLOCKS(LOWER)
  }

#if VM_TRACE
  // Edges may be closer than the file's picosecond, and its time must go forward.
  void dump(int64_t time_fs) {
    if (clock_ < from_) return;
    dumped_ps_ = std::max(dumped_ps_ + 1, time_fs / 1000);
    wave_->dump(static_cast<uint64_t>(dumped_ps_));
  }

  std::unique_ptr<VerilatedVcdC> wave_;
  uint64_t from_ = UINT64_MAX;
  int64_t dumped_ps_ = 0;
#else
  void dump(int64_t) {}
#endif

  VerilatedContext* context_;
  Vcore top_;
  Transmitter macs_[PORTS];
  uint64_t clock_ = 0;  // Edges of clk so far.
  int64_t last_fs_ = 0;
  bool asserted_ = false;
};

// Answers every instant that has come whole: the other side may send no more until it has that.
bool serve(Subsystem& subsystem, Output& output) {
  std::vector<char> in(kBatch * EDGE_BYTES), answers;
  size_t have = 0;  // Bytes of `in`; a pipe may part a record anywhere.
  for (;;) {
    const auto n = read(STDIN_FILENO, in.data() + have, in.size() - have);
    if (n < 0 && errno == EINTR) continue;
    if (n <= 0) return n == 0;
    have += n;

    size_t played = 0;
    answers.clear();
    for (size_t i = 0; i < have / EDGE_BYTES; i++) {
      if (in[i * EDGE_BYTES + offsetof(EdgeHeader, with_next)]) continue;
      subsystem.play(&in[played * EDGE_BYTES], i + 1 - played, answers);
      played = i + 1;
    }
    if (!answers.empty() && !output.records(answers.data(), answers.size())) return false;
    have -= played * EDGE_BYTES;
    std::memmove(in.data(), in.data() + played * EDGE_BYTES, have);
  }
}

}  // namespace

int main(int argc, char** argv) { return simulate<Subsystem>(Arguments(argc, argv), serve); }
