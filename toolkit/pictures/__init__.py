"""Pictures of schedules: figures for print, the HTML report, and display in a notebook."""
