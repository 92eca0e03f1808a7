package gen

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pcsq/internal/textfile"
)

const (
	manifestName    = ".pcsq-manifest.json"
	manifestVersion = 1

	// maxGenerated is far above the size of any generated file, so a larger one is not read.
	maxGenerated = 256 << 20
)

var manifestKind = textfile.Kind{Name: "manifest", Cure: "use --force", Limit: 1 << 20}

// A manifest records what was generated into a folder, so that edits and other files are known.
type manifest struct {
	Version int               `json:"version"`
	Files   map[string]string `json:"files"` // SHA-256 by path
}

func sum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// sumOfFile is the sum of a file's bytes, or a word that is no sum if it is too large.
func sumOfFile(path string) (string, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is not a plain file", path)
	case info.Size() > maxGenerated:
		return "large", nil
	}
	data, err := os.ReadFile(path)
	return sum(data), err
}

func manifestFile(files []File) File {
	m := manifest{manifestVersion, map[string]string{}}
	for _, f := range files {
		m.Files[f.Path] = sum(f.Data)
	}
	data, _ := json.MarshalIndent(m, "", "  ") // Strings always have a JSON form.
	return File{manifestName, append(data, '\n')}
}

// readManifest returns an empty manifest for a folder that has none.
func readManifest(dir string) (manifest, error) {
	var m manifest
	path := filepath.Join(dir, manifestName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	text, err := manifestKind.Text(path)
	if err != nil {
		return m, err
	}
	err = json.Unmarshal([]byte(text), &m)
	switch {
	case m.Version > manifestVersion:
		return manifest{}, fmt.Errorf("%s: version %d is not known to this pcsq; use a newer one, or --force",
			path, m.Version)
	case err != nil || m.Version < 1:
		return manifest{}, fmt.Errorf("%s is damaged, so edited files cannot be told apart; use --force", path)
	}
	for name := range m.Files {
		if !filepath.IsLocal(name) {
			return manifest{}, fmt.Errorf("%s lists %q, which is outside the folder; use --force", path, name)
		}
	}
	return m, nil
}
