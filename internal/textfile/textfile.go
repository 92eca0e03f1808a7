// Package textfile reads the text files that users write, in whatever encoding they were saved.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// A Kind is one sort of file.
type Kind struct {
	Name  string // such as "design file"
	Cure  string // how to get a good one
	Limit int    // bytes
}

// Read returns a file's bytes, for [Kind.Decode].
func (k Kind) Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	var data []byte
	if err == nil {
		defer func() { _ = f.Close() }() // Nothing was written.
		if info, err := f.Stat(); err == nil && info.Size() > int64(k.Limit) {
			return nil, k.tooLarge(path)
		}
		data, err = io.ReadAll(io.LimitReader(f, int64(k.Limit)+1))
	}
	switch errno, _ := errors.AsType[syscall.Errno](err); {
	case err == nil:
		return data, nil
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such %s; %s", path, k.Name, k.Cure)
	case errno != 0:
		err = errno
	}
	return nil, fmt.Errorf("%s: %w; name a %s that you may read", path, err, k.Name)
}

func (k Kind) tooLarge(name string) error {
	return fmt.Errorf("%s: over %d MiB, too large for a %s; %s", name, k.Limit>>20, k.Name, k.Cure)
}

// Decode gives a file's bytes as UTF-8 with plain line feeds; name stands for it in messages.
func (k Kind) Decode(name string, data []byte) (string, error) {
	if len(data) > k.Limit {
		return "", k.tooLarge(name)
	}
	text, err := decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}

// Text is Read and then Decode.
func (k Kind) Text(path string) (string, error) {
	data, err := k.Read(path)
	if err != nil {
		return "", err
	}
	return k.Decode(path, data)
}
