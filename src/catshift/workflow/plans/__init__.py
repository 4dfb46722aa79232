"""Plan files: several analyses in TOML, which run as one."""
