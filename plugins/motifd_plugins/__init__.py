"""The built-in plugins. Of the core they import only `motifd.plugin`."""
