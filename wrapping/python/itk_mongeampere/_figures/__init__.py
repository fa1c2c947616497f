"""Pictures, by Matplotlib, which is imported only to draw one."""
