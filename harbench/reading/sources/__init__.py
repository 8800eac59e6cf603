"""Where bytes come from: files, folders, archives and standard input, and what their names say."""
