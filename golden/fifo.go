package golden

// fifoLatency is the clocks from a push to the word being on show.
const fifoLatency = 2

// A fifo is a queue that grows as needed. Its zero value is empty.
type fifo[T any] struct {
	items       []T // a ring, whose length is a power of two
	read, write uint
}

func (q *fifo[T]) empty() bool { return q.read == q.write }
func (q *fifo[T]) head() *T    { return &q.items[q.read&uint(len(q.items)-1)] }
func (q *fifo[T]) pop()        { q.read++ }

// at is the item so many places behind the head.
func (q *fifo[T]) at(i int) *T { return &q.items[(q.read+uint(i))&uint(len(q.items)-1)] }

func (q *fifo[T]) push(v T) {
	if q.write-q.read == uint(len(q.items)) {
		q.grow()
	}
	q.items[q.write&uint(len(q.items)-1)] = v
	q.write++
}

func (q *fifo[T]) grow() {
	items := make([]T, max(16, 2*len(q.items)))
	n := uint(0)
	for ; !q.empty(); q.pop() {
		items[n] = *q.head()
		n++
	}
	*q = fifo[T]{items, 0, n}
}

// A timed is a frame and the clock from which it is due.
type timed struct {
	frame *frame
	at    int64
}

// due returns the first frame of q if its time has come.
func due(q *fifo[timed], now int64) *frame {
	if q.empty() || q.head().at > now {
		return nil
	}
	return q.head().frame
}
