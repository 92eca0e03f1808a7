package spec

import (
	"maps"
	"slices"
	"strconv"

	"pcsq/internal/yamlfile"
)

// Given returns what the design file and the flags say, as text, with no default filled in. It is for
// a reader that must not rely on what this package makes of that text, as the contract checker must not.
//
// The tables are by key: one item for dscp and pcp, and one for each entry of sids and port_config.
// The changes of [Design.WithPorts] are further items of port_config, which override the earlier ones.
func (d *Design) Given() (scalars Settings, tables map[string][]Settings) {
	scalars, tables = Settings{}, map[string][]Settings{}
	for key, value := range d.source.scalars {
		scalars[key] = value.text
	}
	for key, table := range d.source.tables {
		items := []yamlfile.Value{table}
		if table.IsList() {
			items, _ = table.Items("") // The design was resolved, so every table has been read without an error.
		}
		for _, item := range items {
			if fields := fieldsOf(item); len(fields) > 0 {
				tables[key] = append(tables[key], fields)
			}
		}
	}
	for _, port := range slices.Sorted(maps.Keys(d.source.ports)) {
		fields := Settings{"port": strconv.Itoa(port)}
		maps.Copy(fields, d.source.ports[port])
		tables["port_config"] = append(tables["port_config"], fields)
	}
	return scalars, tables
}

func fieldsOf(item yamlfile.Value) Settings {
	fields := Settings{}
	entries, _ := item.Entries(nil)
	for _, e := range entries {
		fields[e.Key], _ = e.Text()
	}
	return fields
}
