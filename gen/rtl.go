package gen

import (
	"bytes"
	"fmt"
	"io/fs"
	"strings"
	"text/template"

	"pcsq/rtl_templates"
	"pcsq/spec"
)

// modules lists the RTL files, each after those that it uses.
var modules = strings.Fields(`
	pkg delay pipe ram fifo reset_copy
	fraction cascade cycle_timer timeline scaler cycle_length budget tag_window wire_clock port_rate probe_timer
	follower trimmer node_regs timebase
	framer field_tap vlan_counter header_fields classifier slide word_pick tlv_reader srv6_parser inner_parser
	frame_parser header_hold funnel decapsulator end_x tag_resolver receive_event ingress
	crosspoint cleared_ram crosspoint_rows congestion arrival_order fabric
	edge_regs edge_control edge_keys match_table edge_lookup edge_shaper hold_writer job_maker flow_counters
	outer_header row_joiner encapsulator edge_in
	cycle_queues free_rows admission row_writer page_chains prefetch lanes slow_wire next_frames send_gate
	round_tracker
	held_admission hold_divider calendar slot_lists held_store held_lane release_timer playout egress
	probe_reader cycle_mapper link_monitor probe_writer mapping
	port_status port_regs counters axil_slave node top`)

// optionalModules are those that only some designs have.
var optionalModules = map[string]func(*spec.Design) bool{
	"follower":    (*spec.Design).Follows,
	"next_frames": func(d *spec.Design) bool { return d.Sizes.QuickGate },
	"port_rate":   (*spec.Design).MixesRates,
	"trimmer":     (*spec.Design).Follows,

	"inner_parser":  (*spec.Design).HasEdge,
	"funnel":        (*spec.Design).HasEdge,
	"decapsulator":  (*spec.Design).HasEdge,
	"edge_regs":     (*spec.Design).HasEdge,
	"edge_control":  (*spec.Design).HasEdge,
	"edge_keys":     (*spec.Design).HasEdge,
	"match_table":   (*spec.Design).HasEdge,
	"edge_lookup":   (*spec.Design).HasEdge,
	"edge_shaper":   (*spec.Design).HasEdge,
	"job_maker":     (*spec.Design).HasEdge,
	"flow_counters": (*spec.Design).HasEdge,
	"outer_header":  (*spec.Design).HasEdge,
	"row_joiner":    (*spec.Design).HasEdge,
	"encapsulator":  (*spec.Design).HasEdge,
	"edge_in":       (*spec.Design).HasEdge,
	"tlv_reader":    (*spec.Design).HasPlayout,
	"hold_writer":   (*spec.Design).HasPlayout,

	"held_admission": (*spec.Design).HasPlayout,
	"hold_divider":   (*spec.Design).HasPlayout,
	"calendar":       (*spec.Design).HasPlayout,
	"slot_lists":     (*spec.Design).HasPlayout,
	"held_store":     (*spec.Design).HasPlayout,
	"held_lane":      (*spec.Design).HasPlayout,
	"release_timer":  (*spec.Design).HasPlayout,
	"playout":        (*spec.Design).HasPlayout,
}

// RTL returns a design's SystemVerilog files in compile order, and then the list of them.
func RTL(d *spec.Design) ([]File, error) {
	t, err := parseTemplates(rtl_templates.FS, d)
	if err != nil {
		return nil, err
	}
	var files []File
	var list bytes.Buffer
	for _, module := range modules {
		if needed, optional := optionalModules[module]; optional && !needed(d) {
			continue
		}
		data, err := render(t, d, "head", module+".sv.tmpl", "foot")
		if err != nil {
			return nil, err
		}
		path := fmt.Sprintf("rtl/%s_%s.sv", d.Name, module)
		files = append(files, File{path, data})
		fmt.Fprintln(&list, path)
	}
	return append(files, File{d.Name + ".f", list.Bytes()}), nil
}

// parseTemplates reads every template in a folder, with the design's name in place of the default.
func parseTemplates(folder fs.FS, d *spec.Design) (*template.Template, error) {
	names, err := fs.Glob(folder, "*.tmpl")
	if err != nil {
		return nil, err
	}
	t := template.New("").Funcs(funcs).Option("missingkey=error")
	for _, name := range names {
		text, err := fs.ReadFile(folder, name)
		if err != nil {
			return nil, err
		}
		if _, err := t.New(name).Parse(strings.ReplaceAll(string(text), "pcsq_", d.Name+"_")); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// render joins the output of the named templates.
func render(t *template.Template, data any, names ...string) ([]byte, error) {
	var b bytes.Buffer
	for _, name := range names {
		if err := t.ExecuteTemplate(&b, name, data); err != nil {
			return nil, err
		}
	}
	return b.Bytes(), nil
}
