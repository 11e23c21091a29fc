"""The files of the Chinook Technical Committee."""
