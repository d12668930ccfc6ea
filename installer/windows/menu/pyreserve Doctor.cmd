@echo off
"%LOCALAPPDATA%\Programs\pyreserve\python.exe" -I -m pyreserve doctor
pause
