"""The recourses that ship."""
