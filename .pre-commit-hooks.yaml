- id: faultlens-static
  name: faultlens (syntax, names and types)
  entry: faultlens check --static
  language: python
  files: (?i)\.(csp|cspm|fdr|fdr2|fmea|ft|dft)$
  require_serial: true

# A change to one file can break another that includes it, so this checks the whole project.
- id: faultlens
  name: faultlens (assertions, faults and trees)
  entry: faultlens check
  args: [.]
  language: python
  files: (?i)(\.(csp|cspm|fdr|fdr2|fmea|ft|dft|xml)|faultlens\.toml)$
  pass_filenames: false
